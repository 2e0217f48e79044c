/** One pass over a table's versions: totals, the columns that change, and the timelines of some keys. */
import { cellReader } from '../columns/cells.js'
import { equality } from '../columns/compare.js'
import { historyReader, type StoredVersion } from '../table/histories.js'
import { type Layout, layoutOf } from '../table/layout.js'
import type { Table } from '../table/open.js'
import type { Pool } from '../table/pool.js'
import { textOf } from '../values/format.js'
import { Sample } from './sample.js'
import { filesOf, poolsOf } from './scan.js'
import { conditionsOf, matcherOf, rangesOf, type Where } from './where.js'

type Texts = (string | null)[]

export interface Timeline {
  key: Texts
  /** How many versions the key has. Only the newest may be listed. */
  total: number
  versions: {
    from: string
    /** The true end, with no offset taken off. */
    to: string | null
    startMs: number
    endMs: number | null
    values: Texts
    /** The places in `values` that differ from the version before. */
    changed: number[]
  }[]
}

export interface Survey {
  keyColumns: string[]
  /** The other columns, each with the number of versions in which it differs from the one before. */
  columns: { name: string; changes: number }[]
  totals: { keys: number; current: number; versions: number }
  /** In key order. */
  timelines: Timeline[]
  /** If the timelines are a sample: one key in `stride`, and the `busiest` keys by number of versions. */
  sample?: { stride: number; busiest: number }
}

const VERSIONS_LISTED = 100
const CELL_CHARACTERS = 200

export async function surveyTable(table: Table, where: Where | undefined): Promise<Survey> {
  const layout = layoutOf(table.config, table.fields)
  const { data, roles } = layout
  const conditions = conditionsOf(data, table.config.timeZone, where)
  const others = [...data.keys()].filter((index) => !roles.key.includes(index))
  const columns = others.map((index) => ({ name: data[index].name, changes: 0 }))
  const totals = { keys: 0, current: 0, versions: 0 }
  const sample = new Sample<Timeline>()

  for (const range of rangesOf(layout, conditions)) {
    for await (const pool of poolsOf(table, layout, filesOf(table, ['open', 'closed', 'ends']), range)) {
      const historyOf = historyReader(layout, pool)
      const matches = matcherOf(conditions, data, pool.columns)
      const same = others.map((index) => equality(pool.columns[index]))
      const timelineOf = timelineReader(layout, pool, others)
      for (let group = 0; group + 1 < pool.starts.length; group++) {
        const versions = historyOf(group).versions.filter(({ marker }) => !marker)
        if (!versions.some(({ cells }) => matches(cells))) continue
        const changes = versions.map(({ cells }, index) =>
          index === 0 ? [] : [...same.keys()].filter((place) => !same[place](versions[index - 1].cells, cells)),
        )
        for (const changed of changes) for (const place of changed) columns[place].changes++
        totals.keys++
        totals.versions += versions.length
        if (versions.some(({ open, deleted }) => open && !deleted)) totals.current++
        sample.offer(versions.length, () => timelineOf(versions, changes))
      }
    }
  }
  const { items, stride, heaviest } = sample.finish()
  const keyColumns = roles.key.map((index) => data[index].name)
  return {
    keyColumns,
    columns,
    totals,
    timelines: items,
    sample: stride > 1 ? { stride, busiest: heaviest } : undefined,
  }
}

function timelineReader({ data, roles, clock, config }: Layout, { columns }: Pool, others: number[]) {
  const readers = columns.map(cellReader)
  const textsOf = (indexes: number[], row: number) =>
    indexes.map((index) => shortened(textOf(data[index].type, readers[index](row))))
  const { type: kind } = config.validity
  const label = (tick: bigint) => textOf({ kind }, kind === 'date' ? Number(tick) : tick) as string
  const millis = (tick: bigint) => Number(clock.timeOf(tick) / 1000n)
  return (versions: StoredVersion[], changes: number[][]): Timeline => ({
    key: textsOf(roles.key, versions[0].cells),
    total: versions.length,
    versions: versions.slice(-VERSIONS_LISTED).map(({ start, end, cells }, index, listed) => ({
      from: label(start),
      to: end === undefined ? null : label(end),
      startMs: millis(start),
      endMs: end === undefined ? null : millis(end),
      values: textsOf(others, cells),
      changed: changes[versions.length - listed.length + index],
    })),
  })
}

function shortened(text: string | null): string | null {
  if (text === null || text.length <= CELL_CHARACTERS) return text
  // Joining makes a copy. A slice would keep all of the long text in memory.
  return [...Array.from(text.slice(0, CELL_CHARACTERS + 1)).slice(0, -1), '…'].join('')
}
