/** JSON in all its forms. Where the records are is one question, and what they mean is another. */
import type { ReadableFile } from '../../storage/storage.js'
import type { EventDetails } from '../debezium/json.js'
import { inspectLines, readLines } from '../jsonl/lines.js'
import type { SourceLayout, SourceOptions } from '../source.js'
import { nextLine } from '../text/lines.js'
import { type Body, windowBytes } from '../text/pieces.js'
import type { Sample, TextFormat } from '../text/sample.js'
import type { DocumentBody } from './document.js'
import { intakeFor } from './intake.js'
import { ObjectRows, ObjectSurvey } from './objects.js'
import type { RowMaker, Survey } from './records.js'

const debezium = () => import('../debezium/json.js')
const documents = () => import('./document.js')

export const jsonSource: TextFormat<Body> = {
  async inspect(file, sample, options) {
    const events = options.envelope && (await debezium())
    const newSurvey = () => (events ? new events.EventSurvey(options) : new ObjectSurvey(options.filter))
    const layout = await inspectRecords(file, sample, options, newSurvey)
    // Only numbers inside strings can be ambiguous, and a decimal comma would not hold for the real ones.
    return { ...layout, decimalMark: events || options.csv.decimalMark === '.' ? '.' : undefined }
  },

  async read(file, layout, piece, options, onChunk) {
    const size = windowBytes(options, file)
    const maker: RowMaker = layout.envelope
      ? new (await debezium()).EventRows(layout as SourceLayout<Body & EventDetails>, size, options)
      : new ObjectRows(layout, size, options)
    const intake = intakeFor(maker, options.keepBadRows)
    const outcome = await (layout.format === 'json'
      ? (await documents()).readDocument(file, layout.details as DocumentBody, options, intake, onChunk)
      : readLines(file, layout, piece, options, intake, onChunk))
    return { ...outcome, warnings: maker.warnings, outgrown: layout.sampled === true && maker.outgrown }
  },
}

async function inspectRecords(
  file: ReadableFile,
  sample: Sample,
  options: SourceOptions,
  newSurvey: () => Survey,
): Promise<SourceLayout<Body>> {
  const path = options.json?.path
    ?.trim()
    .replace(/^\$(?=[.[]|$)/, '')
    .replace(/^\.|\[\*?\]$/g, '')
  const opening = sample.opening.toString('latin1').trimStart()
  const inLines = () => inspectLines(file, sample, options, newSurvey)
  const at = async (path: string) => (await documents()).inspectAt(path, file, sample, options, newSurvey())
  if (path) return at(path)
  if (hasRecordLines(sample)) return inLines()
  if (opening.startsWith('[')) return at('')
  if (!opening.startsWith('{')) return inLines()
  if (path === '') return at('')
  const found = await (await documents()).findRows(file, sample, options, newSurvey())
  return 'fields' in found ? found : { ...(await inLines()), ...found }
}

/** The second line starts a record, and the first, even if it is damaged, does not lead on to it as in a document. */
function hasRecordLines({ text, start }: Sample): boolean {
  const lines: string[] = []
  for (let at = start; at < text.length && lines.length < 2; at = nextLine(text, at)) {
    const line = text.toString('latin1', at, nextLine(text, at)).trim()
    if (line !== '') lines.push(line)
  }
  const [first, second] = lines
  return second !== undefined && /^(\{|null$)/.test(second) && !/^\[|[[,:]$/.test(first)
}
