/** Whether the columns that a new configuration speaks of exist. */
import { isAmong, isNearMiss, suggestName } from '../columns/names.js'
import { feedColumns } from '../config/left-out.js'
import type { Config } from '../config/schema.js'
import { quote } from '../problems.js'
import type { Table } from '../table/open.js'
import { type Binding, lookUp } from './binding.js'

export interface UnknownName {
  column: string
  message: string
  /** It may be a column that only other batches have. */
  mayCome: boolean
}

export function noSuchColumn(config: Config, field: string, name: string, names: string[], advice?: string): string {
  const renamed = lookUp(config.rename, name)
  const hint =
    renamed && isAmong(names, renamed) ? ` It is renamed: write ${quote(renamed)}.` : advice || suggestName(name, names)
  return `${field}: there is no column ${quote(name)}.${hint}`
}

export function unknownNames(
  config: Config,
  table: Table | undefined,
  bindings: readonly Binding[],
  checksDrop: boolean,
): UnknownName[] {
  const namesOf = (columns: readonly { name: string }[]) => [...new Set(columns.map(({ name }) => name))]
  const all = bindings.flatMap((binding) => binding.all)
  const kept = namesOf([...bindings.flatMap(({ data }) => data), ...(table?.fields ?? [])])
  const seen = [...kept, ...namesOf(all), ...feedColumns(config)]
  // What is dropped need not be there once it has stopped coming.
  const drop = checksDrop ? config.drop.filter((name) => !isAmong(table?.config.drop ?? [], name)) : []
  const checks: [field: string, named: string[], known: string[]][] = [
    ['track', config.track ?? [], kept],
    ['overwrite', config.overwrite, kept],
    ['ignore', config.ignore, seen],
    ['fillNulls', Array.isArray(config.fillNulls) ? config.fillNulls : [], seen],
    ['types', Object.keys(config.types), seen],
    ['formats', Object.keys(config.formats ?? {}), seen],
    ['nullValuesIn', Object.keys(config.nullValuesIn ?? {}), seen],
    ['normalize', Object.keys(config.normalize ?? {}), seen],
    ['except', checksDrop ? Object.keys(config.except ?? {}) : [], seen],
    ['drop', drop, [...seen, ...all.map(({ sourceName }) => sourceName)]],
  ]
  return checks.flatMap(([field, named, known]) => {
    const unnamed = known.filter((name) => !isAmong(named, name))
    return named
      .filter((column) => !isAmong(known, column))
      .map((column) => {
        const isMistake =
          lookUp(config.rename, column) !== undefined || unnamed.some((name) => isNearMiss(name, column))
        return { column, message: noSuchColumn(config, field, column, known), mayCome: known !== kept && !isMistake }
      })
  })
}
