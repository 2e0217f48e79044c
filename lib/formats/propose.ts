/** Proposes the settings that a CSV file needs, where they are too much of a guess to be applied without asking. */
import { RefusalError } from '../errors.js'
import type { ReadableFile } from '../storage/storage.js'
import { detectDialect } from './csv/dialect.js'
import { type Proposal, proposeSyntax } from './csv/habits.js'
import { csvSampleOf } from './index.js'
import type { SourceOptions } from './source.js'
import { guessEncoding } from './text/guess-encoding.js'

/** Only settings that `options` lacks are proposed. A file that cannot be read gets none. */
export async function proposeReading(file: ReadableFile, options: SourceOptions): Promise<Proposal> {
  const proposal: Proposal = { csv: {}, reasons: {} }
  try {
    let sample = await csvSampleOf(file, options)
    const encoding = sample && !options.csv.encoding ? await guessEncoding(sample.text) : undefined
    if (encoding && (encoding !== 'windows-1252' || sample?.charset !== encoding)) {
      proposal.csv.encoding = encoding
      proposal.reasons.encoding = `The text is not UTF-8, and reads best as ${encoding}. Check a name or two.`
      sample = await csvSampleOf(file, { ...options, csv: { ...options.csv, encoding } })
    }
    if (sample) {
      const known = sample
      proposeSyntax(known, options.csv, proposal, (csv) => detectDialect(file.name, known, { ...options, csv }))
    }
  } catch (error) {
    if (!(error instanceof RefusalError)) throw error
  }
  return proposal
}
