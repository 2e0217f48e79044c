/** Prints rows in the format that the flags ask for. */
import { extname } from 'node:path'
import { UsageError } from '../../errors.js'
import { parquetStream } from '../../formats/parquet/write.js'
import type { Rows } from '../../query/rows.js'
import { patternProblem } from '../../values/pattern.js'
import { type Chunks, writeOutput } from '../output.js'
import { FORMATS, type Format, type OutputFlags } from '../output-flags.js'
import { counted, isTerminal, paint, showStatus, tell, unpainted } from '../terminal.js'
import { delimitedLines } from './delimited.js'
import { jsonLines } from './jsonl.js'

const SYNONYMS = new Map<string, Format>([
  ['', 'table'],
  ['txt', 'table'],
  ['ndjson', 'jsonl'],
  ['json', 'jsonl'],
])

export async function printRows(rows: Rows, flags: OutputFlags): Promise<void> {
  const { output, dateFormat } = flags
  const problem = dateFormat === undefined ? undefined : patternProblem(dateFormat)
  if (problem) throw new UsageError(`--date-format: ${problem}.`)
  const format = flags.format ?? formatOfName(output ?? '')
  const onTerminal = (output === undefined || output === '-') && isTerminal(process.stdout)
  if (format === 'parquet' && onTerminal) throw new UsageError('Parquet is not text. Add --output FILE.')
  await writeOutput(await encode(onTerminal ? rows : withProgress(rows, output), format, flags, onTerminal), output)
}

function formatOfName(path: string): Format {
  const extension = extname(path).slice(1).toLowerCase()
  const format = FORMATS.find((name) => name === extension) ?? SYNONYMS.get(extension)
  if (!format)
    tell(
      `warning: .${extension} is no format that scd2 writes, so ${path} gets aligned text. --format chooses another.`,
    )
  return format ?? 'table'
}

async function encode(
  rows: Rows,
  format: Format,
  { dateFormat, raw }: OutputFlags,
  onTerminal: boolean,
): Promise<Chunks> {
  switch (format) {
    case 'parquet':
      return parquetBytes(rows)
    case 'jsonl':
      return jsonLines(rows, dateFormat)
    case 'table':
      return (await import('./table.js')).tableLines(rows, dateFormat, onTerminal ? paint : unpainted)
    default:
      return delimitedLines(rows, {
        delimiter: format === 'csv' ? ',' : '\t',
        dateFormat,
        raw,
        onGuarded: warnOfFormulas,
      })
  }
}

function warnOfFormulas(count: number): void {
  tell(
    `warning: ${counted(count, 'cell')} that a spreadsheet would run as a formula got a leading apostrophe. --raw leaves text as it is.`,
  )
}

async function* parquetBytes({ fields, chunks }: Rows): AsyncGenerator<Uint8Array> {
  const stream = parquetStream(fields)
  for await (const columns of chunks) yield stream.push(columns)
  yield stream.end()
}

/** Only for a file: at the other end of a pipe there may be a pager that owns the screen. */
function withProgress(rows: Rows, output: string | undefined): Rows {
  async function* counting() {
    let count = 0
    for await (const columns of rows.chunks) {
      if (count > 0) showStatus(`${counted(count, 'row')} written`)
      count += columns[0].length
      yield columns
    }
  }
  return output === undefined ? rows : { ...rows, chunks: counting() }
}
