/** Proposes how CSV files are written. One setting serves them all, so what one file suggests is tried on the others. */
import { mapConcurrently } from '../concurrently.js'
import type { Config } from '../config/schema.js'
import { proposeReading } from '../formats/propose.js'
import type { CsvOptions } from '../formats/source.js'
import type { SourceFile } from '../sources/batches.js'
import { pinnedFile } from '../sources/read.js'
import { openStorage } from '../storage/open.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { Draft } from './draft.js'
import { spread } from './row-index.js'
import { glance, surveyOptions } from './sheet.js'
import { Texts } from './texts.js'
import { fileName } from './wording.js'

const MAX_FILES = 100
const MAX_TRIALS = 8

/** Each of these reads what a lesser proposal for the same setting would. */
const STRONGER: unknown[] = ['mysql', 'scd2', 'none']

export async function proposeDialect(draft: Draft, all: SourceFile[]): Promise<void> {
  const files = spread(all, MAX_FILES).reverse()
  const { config } = draft
  const answers = await mapConcurrently(files, PARALLEL_REQUESTS, (file) => {
    const bytes = pinnedFile(openStorage, file)
    return proposeReading(bytes, surveyOptions(config, bytes))
  })
  const proposals = answers
    .flatMap(({ csv, reasons }, index) =>
      Object.entries(csv).map(([field, value]) => ({ field, value, reason: reasons[field], file: files[index] })),
    )
    .sort((a, b) => Number(STRONGER.includes(b.value)) - Number(STRONGER.includes(a.value)))
  for (const alike of groupBy(proposals, ({ field, value }) => `${field} ${value}`)) {
    const { field, value, reason, file } = alike[0]
    const csv = { [field]: value }
    const others = files.filter((other) => !alike.some((proposal) => proposal.file === other))
    const isSet = Object.hasOwn(draft.settings.csv ?? {}, field)
    if (field === 'encoding' && isSet) {
      draft.doubt(`${fileName(file)} reads best as ${value}, unlike the newer files. Check a name or two in each.`)
    } else if (!isSet && (field === 'encoding' || (await suits(draft.config, csv, spread(others, MAX_TRIALS))))) {
      draft.propose({ csv }, reason)
    }
  }
}

function groupBy<T>(items: T[], nameOf: (item: T) => string): T[][] {
  return [...new Set(items.map(nameOf))].map((name) => items.filter((item) => nameOf(item) === name))
}

/** No row of these files becomes malformed, and no value changes. */
async function suits(config: Config, csv: Partial<CsvOptions>, files: SourceFile[]): Promise<boolean> {
  const texts = new Texts()
  for (const file of files) {
    const plain = await glance(file, config, texts)
    const tried = await glance(file, { ...config, csv: { ...config.csv, ...csv } }, texts)
    if (!plain) continue
    if (!tried || tried.bad.size > plain.bad.size) return false
    // A database writes no ragged rows.
    if (csv.dialect && tried.bad.size + tried.short.length > 0) return false
    const [before, after] = [plain, tried].map(
      ({ cells }) => new Set(texts.distinct(cells.map((own) => own.subarray(0, 100)))),
    )
    // Its writer quotes every cell, or else this file would have been known for the database's too.
    if (csv.dialect && after.has('') && !before.has('')) return false
    if ((csv.quote || csv.escape) && plain.bad.size === 0 && [...before].some((text) => !after.has(text))) return false
  }
  return true
}
