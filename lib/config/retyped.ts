/** How single columns are read, which an `alter` sets and an older configuration must not undo. */
import { sameName } from '../columns/names.js'
import { parseType, typeName } from '../columns/types.js'
import { formatProblem, typeOfFormat } from '../values/formats.js'
import type { Config } from './schema.js'

export interface ColumnSettings {
  type?: string
  format?: string
  nullValues: string[]
}

export function settingsOf({ types, formats, nullValuesIn }: Config, name: string): ColumnSettings {
  const entryIn = <T>(record: Record<string, T> = {}) =>
    Object.entries(record).find(([other]) => sameName(other, name))?.[1]
  return { type: entryIn(types), format: entryIn(formats), nullValues: entryIn(nullValuesIn) ?? [] }
}

export function withSettings(config: Config, name: string, { type, format, nullValues }: ColumnSettings): Config {
  const withEntry = <T>(record: Record<string, T> | undefined, value: T | undefined) => {
    const others = Object.entries(record ?? {}).filter(([other]) => !sameName(other, name))
    const entries = value === undefined ? others : [...others, [name, value] as const]
    return entries.length > 0 ? Object.fromEntries(entries) : undefined
  }
  return {
    ...config,
    types: withEntry(config.types, type) ?? {},
    formats: withEntry(config.formats, format),
    nullValuesIn: withEntry(config.nullValuesIn, nullValues.length > 0 ? [...new Set(nullValues)] : undefined),
  }
}

/** The type that the settings ask for, in one spelling. */
export function typeAskedBy({ type, format }: Partial<ColumnSettings>): string | undefined {
  if (type !== undefined && sameName(type, 'json')) return 'json'
  const parsed = type !== undefined ? parseType(type) : format === undefined ? undefined : typeOfFormat(format)
  return parsed && typeName(parsed)
}

/** The first of some formats that can give a type. */
export function formatFor(type: string | undefined, ...formats: (string | undefined)[]): string | undefined {
  return formats.find((format) => format && !formatProblem(format, type === undefined ? undefined : parseType(type)))
}

/** The text that is null in a column, whichever setting says so. An empty cell is left to the column's type. */
export function nullValuesFor(config: Config, name: string): string[] {
  const all = [...config.csv.nullValues, ...(config.nullValues ?? []), ...settingsOf(config, name).nullValues]
  return [...new Set(all)].filter((text) => text !== '')
}

/** The table's settings stand for an altered column, unless a configuration asks for a type that it never had. */
export function keepingTypes(given: Config, stored: Config, formerTypes: Record<string, string[]> = {}): Config {
  return Object.entries(formerTypes).reduce((config, [name, former]) => {
    const [own, kept] = [settingsOf(config, name), settingsOf(stored, name)]
    const asked = typeAskedBy(own)
    const isFormer = asked !== undefined && asked !== typeAskedBy(kept) && former.includes(asked)
    const type = isFormer || asked === undefined || asked === typeAskedBy(kept) ? (kept.type ?? own.type) : own.type
    return withSettings(config, name, {
      type,
      format: isFormer ? formatFor(type, kept.format, own.format) : (own.format ?? formatFor(type, kept.format)),
      nullValues: [...kept.nullValues, ...own.nullValues],
    })
  }, given)
}
