/** What becomes of the rows in which something was found: a refusal's problems, or rows that are set aside. */
import type { Column } from '../columns/column.js'
import { encodeKeys } from '../columns/encode-keys.js'
import { rowsWhere, takeRows } from '../columns/gather.js'
import { keyText } from '../columns/keys.js'
import type { Field } from '../columns/types.js'
import type { Chunk } from '../formats/source.js'
import { noProblems, PROBLEMS_SHOWN, type Problems, quote } from '../problems.js'
import { type Binding, findColumn } from './binding.js'
import { isKey } from './cells.js'
import type { BadRow, CellProblem } from './rows.js'
import { blankTest, type Finding, note, textReader, type Work } from './work.js'

/** Notes the rows that need a key and have none. */
export function checkKeys(work: Work, data: readonly Field[], truncating: Uint8Array | undefined): void {
  const { key } = work.setting.config
  const lacked = key.find((name) => !findColumn(work.binding.data, name))
  const parts = key.flatMap((name) => {
    const [source, field] = [findColumn(work.binding.data, name), findColumn(data, name)]
    return source && field && !lacked ? { column: work.columns[source.index], type: field.type } : []
  })
  if (parts.some(({ column, type }) => !column.valid && (column.type.kind !== 'string' || type.kind === 'string')))
    return
  const tests = parts.map(({ column, type }) => blankTest(column, type))
  const isBlank = tests.length === 1 ? tests[0] : (row: number) => tests.every((test) => test(row))
  const rows = [...rowsWhere(work.places.length, (row) => isBlank(row) && !truncating?.[row])]
  const message = lacked
    ? `there is no column ${quote(lacked)}, which is in the key`
    : `the key (${key.join(', ')}) is null. Give the row a key, or remove it`
  note(work, { rows, describe: () => message, column: lacked ?? key[0], unread: true })
}

/** The first few, in the order of their places. */
export function problemsOf(findings: readonly Finding[], { places }: Chunk): Problems<CellProblem> {
  const first = findings.flatMap(({ rows, rowInChunk, describe, column, wouldFit }) => {
    const details = { column, wouldFit: wouldFit?.() }
    return rows
      .slice(0, PROBLEMS_SHOWN)
      .map((row) => ({ place: places[rowInChunk?.[row] ?? row], message: describe(row), ...details }))
  })
  const total = findings.reduce((sum, { rows }) => sum + rows.length, 0)
  return { first: first.sort((a, b) => a.place - b.place).slice(0, PROBLEMS_SHOWN), total }
}

/** For each bad row of the chunk, the first thing that was found wrong with it. */
function reasonsOf(findings: readonly Finding[]): Map<number, () => string> {
  const reasons = new Map<number, () => string>()
  for (const { rows, rowInChunk, describe } of findings) {
    for (const row of rows) {
      const place = rowInChunk?.[row] ?? row
      if (!reasons.has(place)) reasons.set(place, () => describe(row))
    }
  }
  return reasons
}

/** Returns a function that gives a row as it was written, or else its cells as JSON. */
function rowTextReader({ all }: Binding, { columns, textOf }: Chunk): (row: number) => BadRow['text'] {
  if (textOf) return textOf
  const readers = all.map(({ index, sourceName }) => [sourceName, textReader(columns[index])] as const)
  return (row) => `{${readers.map(([name, read]) => `${JSON.stringify(name)}:${JSON.stringify(read(row))}`)}}`
}

interface SetAside {
  badRows: Problems<BadRow>
  /** 1 for each row in which something was found. */
  bad?: Uint8Array
  /** 1 for each of those whose key could not be read. */
  keyless?: Uint8Array
}

export function setAside(work: Work, chunk: Chunk, keys: Column[], truncating: Uint8Array | undefined): SetAside {
  if (work.findings.length === 0) return { badRows: noProblems() }
  const { config } = work.setting
  const reasons = reasonsOf(work.findings)
  const unreadKeys = reasonsOf(work.findings.filter(({ column = '', unread }) => unread && isKey(config, column)))
  const inChunk = (row: number) => work.rowInChunk?.[row] ?? row
  const bad = Uint8Array.from(work.places, (_, row) => Number(reasons.has(inChunk(row))))
  const keyless = bad.map((mark, row) => mark & Number(truncating?.[row] === 1 || unreadKeys.has(inChunk(row))))
  const listed = rowsWhere(bad.length, (row) => bad[row] === 1).slice(0, (config.maxBadRows ?? 0) + PROBLEMS_SHOWN)
  const encoded = keys.length === config.key.length ? encodeKeys(takeRows(keys, listed)) : undefined
  const textOf = rowTextReader(work.binding, chunk)
  const malformed = new Set(chunk.faults?.map(({ row }) => row))
  const first = Array.from(listed, (row, index) => ({
    place: work.places[row],
    reason: reasons.get(inChunk(row))?.() ?? '',
    text: textOf(inChunk(row)),
    key: encoded && !keyless[row] ? keyText(encoded, index) : undefined,
    ...(malformed.has(inChunk(row)) && { malformed: true as const }),
  }))
  return { bad, keyless, badRows: { first, total: reasons.size } }
}
