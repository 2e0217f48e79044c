import { isAmong, sameName } from '../columns/names.js'
import type { Config } from './schema.js'

/** A setting that takes one item or a list, as a list. */
export function listOf<T>(setting: T | T[] | undefined): T[] {
  return setting === undefined ? [] : Array.isArray(setting) ? setting : [setting]
}

/** The source columns that say when and how a row happened. They are read, and are not columns of the table. */
export function feedColumns({ timeColumn, sequenceColumn, operationColumn, deletedAtColumn }: Config): string[] {
  return [timeColumn, sequenceColumn, operationColumn, deletedAtColumn].flatMap(listOf)
}

/** The columns whose cells are read in a way of their own. */
export function columnsWithRules(
  config: Partial<Record<'types' | 'formats' | 'nullValuesIn' | 'normalize', object>>,
): string[] {
  return Object.keys({ ...config.types, ...config.formats, ...config.nullValuesIn, ...config.normalize })
}

/** Whether a later configuration has stopped filling one of the table's columns. New versions have null there. */
export function isLeftOut(config: Config, name: string): boolean {
  const isName = (other: string) => sameName(other, name)
  // A dropped column may only be making room for one that is renamed to it.
  const refilled = Object.values(config.rename).some(isName)
  return (config.drop.some(isName) && !refilled) || feedColumns(config).some(isName)
}

/** Whether `fillNulls` covers a column. */
export function fillsNulls({ fillNulls }: Config, name: string): boolean {
  return Array.isArray(fillNulls) ? isAmong(fillNulls, name) : fillNulls
}
