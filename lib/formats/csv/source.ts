import { STRING } from '../../columns/types.js'
import { RefusalError } from '../../errors.js'
import { mebibytes } from '../limits.js'
import { SET_ENCODING } from '../text/encoding.js'
import { cutPieces, readRows, windowBytes } from '../text/pieces.js'
import { SAMPLE_BYTES, type Sample, type TextFormat } from '../text/sample.js'
import { detectDecimalMark } from './decimal-mark.js'
import { detectDialect, quotesCells, type Reading } from './dialect.js'
import { isText, nameCells } from './header.js'
import { type CsvDetails, CsvReader } from './reader.js'

export const csvSource: TextFormat<CsvDetails> = {
  async inspect(file, sample, options) {
    const reading = detectDialect(file.name, sample, options)
    const { dialect, records, header, origin } = reading
    if (records.length === 0 && !options.csv.columns) checkNothingIsHidden(file.name, sample, reading)
    if (records[header]?.fault === 'encoding' && isText(records[header])) {
      const { line } = records[header]
      const message = `The header is not UTF-8 or Windows-1252. ${await encodingAdvice(sample.text)}`
      const problems = [{ file: file.name, line, message }]
      throw new RefusalError(`${file.name}, line ${line}: ${message}.`, { code: 'wrong-encoding', problems })
    }
    const names = nameCells(file.name, records, header, options)
    const { end: start, line: lines } = records[header] ?? origin
    // Each cell gains an offset of four bytes and loses its delimiter.
    const growth = 1 + (3 * names.length * records.length) / (records.at(-1)?.end ?? 1)
    const body = { packing: sample.packing, start, lines }
    return {
      format: 'csv',
      fields: names.flatMap((name) => (name === null ? [] : { id: 0, name, type: STRING })),
      pieces: names.length === 0 ? [] : await cutPieces(file, sample, growth, options.pieceBytes),
      decimalMark: options.csv.decimalMark ?? detectDecimalMark(reading),
      details: { body, dialect, charset: sample.charset, names, quotesCells: quotesCells(reading) },
    }
  },

  async read(file, { details }, piece, options, onChunk) {
    const size = windowBytes(options, file)
    const reader = new CsvReader(details, options, size)
    const outcome = await readRows(file, details.body, piece, size, reader, onChunk)
    if (reader.undecoded) {
      const advice = await encodingAdvice(reader.undecoded)
      for (const problem of outcome.problems.first) problem.message = problem.message.replace(SET_ENCODING, advice)
    }
    return { ...outcome, warnings: reader.warnings }
  },
}

function checkNothingIsHidden(name: string, { text, whole }: Sample, { origin, dialect: { comment } }: Reading): void {
  const lines = text.toString('utf8', origin.end).split(/[\r\n]/)
  if (whole && lines.every((line) => /^[\s,;|"]*$/.test(line) || (comment && line.startsWith(comment)))) return
  const within = whole ? '' : ` in its first ${mebibytes(SAMPLE_BYTES)}`
  throw new RefusalError(
    `${name} has no whole header line${within}. Look for a quote that is never closed. If the file has no quoting, set csv.quote: none.`,
    { code: 'no-header' },
  )
}

async function encodingAdvice(text: Buffer): Promise<string> {
  const encoding = await (await import('../text/guess-encoding.js')).guessEncoding(text)
  return encoding ? `The file looks like ${encoding}: if it is, set csv.encoding: ${encoding}` : SET_ENCODING
}
