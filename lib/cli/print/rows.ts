/** Prints rows in the format that the flags ask for. */
import { extname } from 'node:path'
import type { Field } from '../../columns/types.js'
import { UsageError } from '../../errors.js'
import { parquetStream } from '../../formats/parquet/write.js'
import { counted } from '../../problems.js'
import { lineFormatOf, type Part, type TextOptions } from '../../query/parts.js'
import type { Rows } from '../../query/rows.js'
import { linesOf } from '../../query/text/lines.js'
import { patternProblem } from '../../values/pattern.js'
import { type Chunks, writeOutput } from '../output.js'
import { FORMATS, type Format, type OutputFlags } from '../output-flags.js'
import { isTerminal, paint, showStatus, tell, unpainted } from '../terminal.js'

const SYNONYMS = new Map<string, Format>([
  ['', 'table'],
  ['txt', 'table'],
  ['ndjson', 'jsonl'],
  ['json', 'jsonl'],
])

/** Rows in parts: as lines if `text` is given, and otherwise as columns. */
type Parts = (text: TextOptions | undefined) => AsyncIterable<Part>

export function printRows({ fields, chunks }: Rows, flags: OutputFlags): Promise<void> {
  async function* parts(text: TextOptions | undefined): AsyncGenerator<Part> {
    for await (const columns of chunks) {
      const format = text && lineFormatOf(fields, text)
      const lines = format ? [...linesOf(columns, format)] : []
      yield { rows: columns[0].length, chunks: [columns], lines, guarded: format?.guarded ?? 0 }
    }
  }
  return printParts(fields, parts, flags)
}

export async function printParts(fields: Field[], parts: Parts, flags: OutputFlags): Promise<void> {
  const { output, dateFormat } = flags
  const problem = dateFormat === undefined ? undefined : patternProblem(dateFormat)
  if (problem) throw new UsageError(`--date-format: ${problem}.`, { code: 'bad-option' })
  const format = flags.format ?? formatOfName(output ?? '')
  const onTerminal = (output === undefined || output === '-') && isTerminal(process.stdout)
  if (format === 'parquet' && onTerminal)
    throw new UsageError('Parquet is not text. Add --output FILE.', { code: 'bad-option' })
  // Only for a file: at the other end of a pipe there may be a pager that owns the screen.
  const shown = onTerminal || output === undefined ? parts : withProgress(parts)
  await writeOutput(await encode(fields, shown, format, flags, onTerminal), output)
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
  fields: Field[],
  parts: Parts,
  format: Format,
  { dateFormat, raw }: OutputFlags,
  onTerminal: boolean,
): Promise<Chunks> {
  async function* chunks() {
    for await (const part of parts(undefined)) yield* part.chunks
  }
  const rows = { fields, chunks: chunks() }
  if (format === 'parquet') return parquetBytes(rows)
  if (format !== 'table') return textBytes(fields, parts, { format, dateFormat, raw })
  return (await import('./table.js')).tableLines(rows, dateFormat, onTerminal ? paint : unpainted)
}

async function* textBytes(fields: Field[], parts: Parts, text: TextOptions): AsyncGenerator<Uint8Array | string> {
  const format = lineFormatOf(fields, text)
  yield format.header()
  let { guarded } = format
  for await (const part of parts(text)) {
    guarded += part.guarded
    yield* part.lines
  }
  if (guarded > 0) warnOfFormulas(guarded)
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

function withProgress(parts: Parts): Parts {
  return async function* (text) {
    let count = 0
    for await (const part of parts(text)) {
      if (count > 0) showStatus(`${counted(count, 'row')} written`)
      count += part.rows
      yield part
    }
  }
}
