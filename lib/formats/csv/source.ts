import { STRING } from '../../columns/types.js'
import { RefusalError } from '../../errors.js'
import { mebibytes } from '../limits.js'
import { cutPieces, readRows, windowBytes } from '../text/pieces.js'
import { SAMPLE_BYTES, type TextFormat } from '../text/sample.js'
import { detectDecimalMark, detectDialect } from './dialect.js'
import { nameCells } from './header.js'
import { type CsvDetails, CsvReader } from './reader.js'

export const csvSource: TextFormat<CsvDetails> = {
  async inspect(file, sample, options) {
    const reading = detectDialect(sample, options)
    const { dialect, records, header, origin } = reading
    if (records.length === 0 && !options.csv.columns) {
      const text = sample.text.toString('latin1', origin.end)
      if (!sample.whole || /[^\s,;|"]/.test(text)) {
        const within = sample.whole ? '' : ` in its first ${mebibytes(SAMPLE_BYTES)}`
        throw new RefusalError(`${file.name} has no whole header line${within}. Look for a quote that is never closed.`)
      }
    }
    const names = nameCells(file.name, reading, options)
    const { end: start, line: lines } = records[header] ?? origin
    // Each cell gains an offset of four bytes and loses its delimiter.
    const growth = 1 + (3 * names.length * records.length) / (records.at(-1)?.end ?? 1)
    return {
      format: 'csv',
      fields: names.flatMap((name) => (name === null ? [] : { id: 0, name, type: STRING })),
      pieces: names.length === 0 ? [] : await cutPieces(file, sample, growth, options.pieceBytes),
      decimalMark: options.csv.decimalMark ?? detectDecimalMark(reading),
      details: { body: { packing: sample.packing, start, lines }, dialect, charset: sample.charset, names },
    }
  },

  read(file, { details }, piece, options, onChunk) {
    const size = windowBytes(options, file)
    return readRows(file, details.body, piece, size, new CsvReader(details, options, size), onChunk)
  },
}
