/** The files of a table: what each is for, and how it is named. */
import { randomUUID } from 'node:crypto'
import type { KeyText } from '../columns/keys.js'
import type { ColumnStats } from '../iceberg/metrics.js'

/**
 * `open` and `closed` versions are Iceberg's data files. `evidence` holds the observations that versions do not show,
 * and `ends` the true ends that the end column does not.
 */
export const ROLES = ['open', 'closed', 'evidence', 'ends'] as const

/** `scopes` says when each scope had a snapshot. It is sorted by scope, and so is kept apart from the others. */
export type Role = (typeof ROLES)[number] | 'scopes'

/** Rows of one role, sorted by key. Files may overlap. */
export interface RowFile {
  path: string
  role: Role
  rows: number
  size: number
  /** What its rows take once decoded. */
  memory: number
  low: KeyText
  high: KeyText
  /** Microseconds. It has no bearing on anything later; null if there is no such time. */
  reach: string | null
  /** It carries its rows' fingerprints, made with this. */
  seed?: string
}

export interface DeleteFile {
  path: string
  rows: number
  size: number
  /** The files that it deletes from, in its own order, each with its number of positions. */
  targets: [path: string, count: number][]
}

/** The rows of one batch that were set aside. */
export interface RejectedFile {
  path: string
  rows: number
  size: number
  /** The batch's time: ISO 8601, in UTC. */
  at: string
  digest: string
}

/** A new file, with what a manifest needs to know of it. */
export type Written<File> = File & { stats: ColumnStats[] }

export const PRIVATE = '_scd2/'
export const STAGING = `${PRIVATE}staging/`

/** Copies of the metadata under the names that catalogs use. In `metadata/` they would pass for another engine's. */
export const GLUE_COPIES = `${PRIVATE}glue/`

/** Each entry in a catalog has a folder here as its `location`, so that its cleaners reach nothing else. */
export const CATALOG_HOMES = `${PRIVATE}catalog/`

export const RECEIPTS = `${PRIVATE}receipts/`

/** The folders that hold the files of the table's versions. */
export const VERSION_FOLDERS = ['data/', 'metadata/', `${PRIVATE}evidence/`, `${PRIVATE}state/`]

/** Whether Iceberg readers see the file. */
export function isVisible(path: string): boolean {
  return !path.startsWith(PRIVATE)
}

export function holdsVersions(role: Role): boolean {
  return role === 'open' || role === 'closed'
}

export function newFilePath(kind: Role | 'deletes', visible: boolean): string {
  return `${visible ? 'data' : `${PRIVATE}evidence`}/${kind}-${randomUUID()}.parquet`
}

export function newStatePath(): string {
  return `${PRIVATE}state/${randomUUID()}.json.gz`
}

export function newListPath(kind: 'accepted' | 'rejected' | 'erased'): string {
  return `${PRIVATE}evidence/${kind}-${randomUUID()}.json.gz`
}

export function reaches(file: RowFile, horizon: bigint): boolean {
  return file.reach === null || BigInt(file.reach) >= horizon
}

const UUID = '[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}'

const OWN_NAMES = [
  `data/(?:open|closed|deletes)-${UUID}\\.parquet`,
  `metadata/(?:manifest|snap-\\d+)-${UUID}\\.avro`,
  'metadata/(?:v[1-9]\\d*\\.metadata\\.json|version-hint\\.text)',
  `${PRIVATE}evidence/(?:evidence|ends|deletes|scopes)-${UUID}\\.parquet`,
  `${PRIVATE}evidence/(?:accepted|rejected|erased)-${UUID}\\.json\\.gz`,
  `${PRIVATE}state/${UUID}\\.json\\.gz`,
  `${PRIVATE}(?:staging|sources|glue|catalog|receipts)/.+`,
  `(?:data|metadata|${PRIVATE}evidence|${PRIVATE}state)/\\.${UUID}\\.tmp`,
]

const OWN = new RegExp(`^(?:${OWN_NAMES.join('|')})$`)

/** Whether scd2 would have given a file this name. Nothing else is ever removed. */
export function isOwnName(path: string): boolean {
  return OWN.test(path)
}
