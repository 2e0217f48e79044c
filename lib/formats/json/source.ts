/** JSON in all its forms. Where the records are is one question, and what they mean is another. */
import { inspectLines, readLines } from '../jsonl/lines.js'
import { type Body, windowBytes } from '../text/pieces.js'
import type { TextFormat } from '../text/sample.js'
import { intakeFor } from './intake.js'
import { ObjectRows, ObjectSurvey } from './objects.js'

export const jsonSource: TextFormat<Body> = {
  async inspect(file, sample, options) {
    const layout = await inspectLines(file, sample, options, () => new ObjectSurvey(options.filter))
    // Only numbers inside strings can be ambiguous, and a decimal comma would not hold for the real ones.
    return { ...layout, decimalMark: options.csv.decimalMark === '.' ? '.' : undefined }
  },

  async read(file, layout, piece, options, onChunk) {
    const size = windowBytes(options, file)
    const maker = new ObjectRows(layout, size, options)
    const outcome = await readLines(file, layout.details, piece, size, intakeFor(maker, options.keepBadRows), onChunk)
    return { ...outcome, outgrown: maker.outgrown }
  },
}
