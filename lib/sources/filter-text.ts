/** `only` and `except` for a reader that gathers its fields from the rows, so that skipped rows add none. */
import { STRING } from '../columns/types.js'
import { listOf } from '../config/left-out.js'
import type { Config } from '../config/schema.js'
import type { SourceOptions } from '../formats/source.js'
import { declaredType, lookUp } from './binding.js'
import { normalizerOf } from './cells.js'
import { conditionsOf, Match } from './filter.js'
import { Operation, operationReader } from './operations.js'

/** It sees only text, so it keeps any row that might be wanted. Of an envelope, it sees only what that says of the source. */
export function filterOfText(config: Config, inSource: (names: string[]) => string[]): SourceOptions['filter'] {
  const all = conditionsOf(config)
  const conditions = config.envelope ? all.filter(({ name }) => /^source\./i.test(name)) : all
  if (conditions.length === 0) return undefined
  const operations = config.envelope ? [] : inSource(listOf(config.operationColumn))
  const columns = [...new Set([...inSource(conditions.map(({ name }) => name)), ...operations])]
  const cellOf = (names: string[]) => {
    const indexes = names.map((name) => columns.indexOf(name))
    return (cells: (string | null)[]) => indexes.reduce<string | null>((found, index) => found ?? cells[index], null)
  }
  const [operationIn, readOperation] = [cellOf(operations), operationReader(config)]
  const mayDelete = (cells: (string | null)[]) =>
    Boolean(config.deletedAtColumn ?? config.envelope) || readOperation(operationIn(cells)) !== Operation.Upsert
  const tests = conditions.map(({ field, name, values }) => {
    const [cellIn, normalize] = [cellOf(inSource([name])), normalizerOf(config, name)]
    const isTyped = (declaredType(config, name) ?? STRING).kind !== 'string' || lookUp(config.formats, name)
    const test = (cells: (string | null)[]): Match => {
      const written = cellIn(cells)
      const text = written !== null && config.fillValues?.includes(written) ? null : written
      if (text === null && mayDelete(cells)) return Match.Silent
      const cell = normalize ? normalize(text) : text
      if (values.includes(cell)) return Match.Yes
      const mayMatch = (value: string | null) =>
        cell !== null && (value === null ? cell.trim() === '' : mayEqual(cell, value, Boolean(isTyped)))
      return values.some(mayMatch) ? Match.Unsure : Match.No
    }
    return { field, test }
  })
  const [only, except] = ['only', 'except'].map((wanted) => tests.filter(({ field }) => field === wanted))
  // A condition that the reader cannot see may yet keep a row from matching `except`.
  const seesExcept = except.length > 0 && except.length === Object.keys(config.except ?? {}).length
  const keeps = (cells: (string | null)[]) =>
    only.every(({ test }) => test(cells) !== Match.No) &&
    !(seesExcept && except.every(({ test }) => test(cells) === Match.Yes))
  return { columns, keeps }
}

/** Whether two spellings might be of one value. A table's own column may be typed with no word of it in `types`. */
function mayEqual(a: string, b: string, isTyped: boolean): boolean {
  const [x, y] = [Number(a), Number(b)]
  if (!Number.isNaN(x) && !Number.isNaN(y)) return x === y
  const isWord = (text: string) => /^[a-z_][\w.]*$/i.test(text) && !/^(true|false)$/i.test(text)
  return isTyped || !(isWord(a) || isWord(b))
}
