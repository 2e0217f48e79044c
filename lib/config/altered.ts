/** A configuration after some of its table's columns have been renamed, retyped or removed. */
import { foldName, isAmong, sameName } from '../columns/names.js'
import { keepingTypes } from './retyped.js'
import type { Config } from './schema.js'

/** What `alter` has done to a table's columns so far. */
export interface Alterations {
  /** From each former name to today's. */
  renamed: Record<string, string>
  /** Another column may have been renamed to one of these. */
  removed: string[]
  /** For each column that has been retyped, by today's name, the types that it has had. */
  formerTypes?: Record<string, string[]>
}

/** Gives a column's name afterwards, or nothing if it is gone. */
export type Renamer = (name: string) => string | undefined

export function renamerOf({ renamed, removed }: Alterations): Renamer {
  const names = new Map<string, string | undefined>(Object.entries(renamed).map(([from, to]) => [foldName(from), to]))
  for (const name of removed) names.set(foldName(name), undefined)
  return (name) => (names.has(foldName(name)) ? names.get(foldName(name)) : name)
}

export function renamedList<T extends string[] | boolean | undefined>(names: T, rename: Renamer): T {
  return (Array.isArray(names) ? names.flatMap((name) => rename(name) ?? []) : names) as T
}

function renamedKeys<T extends object | undefined>(settings: T, rename: Renamer): T {
  const entries = Object.entries(settings ?? {}).map(([name, setting]) => [rename(name), setting])
  return settings && (Object.fromEntries(entries.filter(([name]) => name !== undefined)) as T)
}

/** No source has these, though its time column may share a name with one. */
function ownColumns({ validity, currentColumn, deletedColumn, idColumn }: Config): string[] {
  return [validity.from, validity.to, currentColumn, deletedColumn, idColumn].filter((name) => name !== null)
}

/** Files can still come with the former names, and with the removed columns. */
export function alteredConfig(config: Config, alterations: Alterations): Config {
  const rename = renamerOf(alterations)
  const kept = <T extends string | null>(name: T) => (name === null ? name : (rename(name) ?? name))
  const sources = Object.entries(config.rename)
  const isTarget = (name: string) => sources.some(([, to]) => sameName(to, name))
  const isSource = (name: string) => sources.some(([from]) => sameName(from, name))
  const isDropped = (name: string) => !isTarget(name) && isAmong(config.drop, name)
  const renames = [
    ...sources.map(([from, to]) => [from, kept(to)]),
    ...Object.entries(alterations.renamed).filter(
      ([from]) => !isSource(from) && !isDropped(from) && !isAmong(ownColumns(config), from),
    ),
  ].filter(([from, to]) => from !== to)
  const dropped = [
    ...withSources(config, alterations.removed),
    ...Object.entries(alterations.renamed).flatMap(([from, to]) => (isDropped(from) ? to : [])),
  ]
  return {
    ...config,
    key: renamedList(config.key, rename),
    scope: renamedList(config.scope, rename),
    rename: Object.fromEntries(renames),
    drop: [...config.drop, ...[...new Set(dropped)].filter((name) => !isAmong(config.drop, name))],
    only: renamedKeys(config.only, kept),
    except: renamedKeys(config.except, kept),
    types: renamedKeys(config.types, rename),
    formats: renamedKeys(config.formats, rename),
    nullValuesIn: renamedKeys(config.nullValuesIn, rename),
    normalize: renamedKeys(config.normalize, rename),
    track: renamedList(config.track, rename),
    ignore: renamedList(config.ignore, rename),
    overwrite: renamedList(config.overwrite, rename),
    fillNulls: renamedList(config.fillNulls, rename),
    validity: { ...config.validity, from: kept(config.validity.from), to: kept(config.validity.to) },
    currentColumn: kept(config.currentColumn),
    deletedColumn: kept(config.deletedColumn),
    idColumn: kept(config.idColumn),
  }
}

/** Some columns, and the names that sources have for them. A name that a source has for another column is left out. */
export function withSources({ rename }: Config, names: readonly string[]): string[] {
  const sources = Object.entries(rename)
  return names.flatMap((name) => {
    const own = sources.flatMap(([from, to]) => (sameName(to, name) ? from : []))
    return own.length > 0 && sources.some(([from]) => sameName(from, name)) ? own : [name, ...own]
  })
}

export function joinAlterations(earlier: Alterations | undefined, later: Alterations): Alterations {
  const rename = renamerOf(later)
  const chained = Object.entries(earlier?.renamed ?? {}).map(([from, to]) => [from, rename(to)] as const)
  const renamed = [...Object.entries(later.renamed), ...chained].flatMap(([from, to]) =>
    to === undefined || from === to ? [] : [[from, to]],
  )
  const removed = [...(earlier?.removed ?? []), ...later.removed, ...chained.flatMap(([from, to]) => (to ? [] : from))]
  const formerTypes = new Map(Object.entries(renamedKeys(earlier?.formerTypes, rename) ?? {}))
  for (const [name, types] of Object.entries(later.formerTypes ?? {}))
    formerTypes.set(name, [...new Set([...(formerTypes.get(name) ?? []), ...types])])
  return {
    renamed: Object.fromEntries(renamed),
    removed: [...new Set(removed)],
    formerTypes: Object.fromEntries(formerTypes),
  }
}

/**
 * A deployment or a script goes on giving the configuration that it had, which must not undo an `alter`. One that uses
 * a new name, or tracks a removed column by name, was written since. A name that has passed from a removed column to
 * another could mean either, so it shows that only as the key, or as what the other is renamed to.
 */
export function keepingAlterations(config: Config, stored: Config, alterations: Alterations): Config {
  const { renamed, removed, formerTypes } = alterations
  const { key, types, track = [], ignore, overwrite } = config
  const isPassedOn = (name: string) => isAmong(removed, name) && isAmong(Object.values(renamed), name)
  const newTargets = Object.entries(config.rename).flatMap(([from, to]) => (isAmong(removed, from) ? [] : to))
  const certain = [...key, ...ownColumns(config), ...newTargets]
  const usedWith = (names: string[]) => [...certain, ...names.filter((name) => !isPassedOn(name))]
  const used = usedWith([Object.keys(types), track, ignore, overwrite, Object.values(config.rename)].flat())
  const altered = alteredConfig(config, {
    renamed: Object.fromEntries(Object.entries(renamed).filter(([, to]) => !isAmong(used, to))),
    removed: removed.filter((name) => !isAmong(usedWith(track), name)),
  })
  return keepingTypes(altered, stored, formerTypes)
}
