/** Decides whether the batches are exports or a feed, and proposes the key and the settings of either. */
import { sameName } from '../columns/names.js'
import { feedColumns } from '../config/left-out.js'
import { UsageError } from '../errors.js'
import { quote } from '../problems.js'
import type { Producer } from '../sources/producers/producer.js'
import type { Draft } from './draft.js'
import { chooseKey, proposeExports } from './exports.js'
import { marksDeletes, operationIn, proposeRoles, timeIn } from './feed.js'
import { historyOf, keyOfFeed } from './feed-key.js'
import { proposeOrder } from './feed-order.js'
import { type Candidate, rankKeys } from './key.js'
import { areFew, churnOf, stepsOf } from './key-tests.js'
import { namesChangeTime, namesIdentifier, namesUpdateTime } from './names.js'
import { columnNamed, type Sample, type SampledColumn } from './sample.js'
import type { Sheet } from './sheet.js'
import { NULL } from './texts.js'
import { namesOf } from './wording.js'

interface Meaning {
  /** The table's columns. */
  columns: SampledColumn[]
  /** Of exports, how many rows of each break the key. */
  broken?: Map<Sheet, number>
}

export function proposeMeaning(draft: Draft, sample: Sample, producer: Producer | undefined): Meaning {
  draft.explain('key', 'The columns that identify a row. They cannot change after the first merge.')
  const given = givenKey(draft, sample)
  const { mode } = draft.config
  const isProduced = producer && (marksDeletes(sample, producer) || !areWholeCopies(sample, producer))
  const isFeed = draft.given.mode !== 'snapshot' && (isProduced || mode === 'changes' || operationIn(sample))
  if (isFeed) return proposeFeed(draft, sample, producer, given)
  const own = sample.columns.filter(({ name }) => producer?.own.test(name))
  draft.propose({ drop: own.map(({ name }) => name) }, "The producer's own columns, which are not the row's.")
  const columns = tableColumns(draft, sample)
  const ranked = given ? [] : rankKeys(sample, columns)
  const logKey = draft.given.mode || producer ? undefined : keyOfLog(draft, sample, columns, given, ranked[0])
  if (logKey) return proposeFeed(draft, sample, undefined, logKey)
  if (columns.some(({ name, names }) => name === `source_${names[0]}`)) {
    draft.doubt('The source looks like a history already. If it is one, use scd2 import.')
  }
  return { columns, broken: proposeExports(draft, sample, given ?? chooseKey(draft, sample, columns, ranked), columns) }
}

/** Each batch has most of the keys of the one before it, once. */
function areWholeCopies(sample: Sample, producer: Producer): boolean {
  const steps = stepsOf(sample.batches)
  if (steps.length === 0 || steps.some(([before, after]) => after.rows <= before.rows / 2)) return false
  const [best] = rankKeys(
    sample,
    sample.columns.filter(({ name }) => !producer.own.test(name)),
  )
  return best ? best.key.every(namesIdentifier) && churnOf(sample, best.key, best.key) < 0.4 : false
}

/** The user may know a column by an older name. */
function givenKey(draft: Draft, sample: Sample): SampledColumn[] | undefined {
  if (!draft.given.key) return undefined
  const key = draft.config.key.map((name) => {
    const column = columnNamed(sample, name)
    if (column) return column
    const wayOut =
      draft.config.csv.columns && !draft.given.csv?.columns
        ? ' The files have no header: name their columns with --columns.'
        : ''
    const all = sample.columns.slice(0, 100).map((known) => quote(known.name))
    throw new UsageError(`key: there is no column ${quote(name)}. The columns are ${all.join(', ')}.${wayOut}`, {
      code: 'unknown-column',
    })
  })
  draft.setKey(key)
  return key
}

function tableColumns({ config }: Draft, { columns, batches }: Sample): SampledColumn[] {
  const taken = [...config.drop, ...feedColumns(config)]
  const isPadding = (column: SampledColumn) =>
    /^column_\d+$/.test(column.name) &&
    !config.csv.columns &&
    batches.every((batch) => batch.cells(column).every((code) => code === NULL))
  return columns.filter(
    (column) =>
      !taken.some((name) => sameName(name, column.name)) &&
      !isPadding(column) &&
      !(config.envelope && column.name.startsWith('source.')),
  )
}

/** With no column of operations, a feed shows in identifiers that come again at other times, and in no batch twice. */
function keyOfLog(
  draft: Draft,
  sample: Sample,
  columns: SampledColumn[],
  given: SampledColumn[] | undefined,
  best: Candidate | undefined,
) {
  const time = timeIn(sample, (column) => namesChangeTime(column) || namesUpdateTime(column))
  if (!time || given?.includes(time) || best?.key.every(namesIdentifier)) return undefined
  if (best && sample.batches.length > 1 && !namesUpdateTime(time) && churnOf(sample, best.key, best.key) < 0.5)
    return undefined
  const key = given ?? keyOfFeed(sample, { ...draft.config, timeColumn: time.name }, columns.filter(namesIdentifier))
  if (!key) return undefined
  const history = historyOf(sample, draft.config, key)
  if (areFew(2 * history.ties([]), history.rows) || !areFew(2 * history.ties([time.name]), history.rows))
    return undefined
  if (!namesUpdateTime(time))
    draft.doubt(`Keys repeat with different ${quote(time.name)}, so this is taken for a feed of changes.`)
  return key
}

function proposeFeed(
  draft: Draft,
  sample: Sample,
  producer: Producer | undefined,
  known: SampledColumn[] | undefined,
): Meaning {
  proposeRoles(draft, sample, producer)
  const columns = tableColumns(draft, sample)
  const found = known ?? keyOfFeed(sample, draft.config, columns)
  const key = found ?? columns.slice(0, 1)
  draft.setKey(key)
  if (!known && !(found?.length === 1 && sameName(key[0].name, 'id'))) {
    draft.doubt(
      `Keys repeat in a feed of changes, so the values cannot confirm that ${namesOf(key)} is the key. Give it with --key.`,
    )
  }
  proposeOrder(draft, sample, key, producer)
  return { columns: tableColumns(draft, sample) }
}
