/** What a mending is asked to do, and what its steps hand to each other. All of it is JSON. */
import type { KeyRange } from '../../columns/keys.js'
import type { Field } from '../../columns/types.js'
import type { ColumnChanges } from '../../config/alter-command.js'
import type { Config } from '../../config/schema.js'
import type { Problem } from '../../errors.js'
import type { Problems } from '../../problems.js'
import type { MendReport } from '../../table/commits.js'
import type { KeyPattern } from '../../table/erased.js'
import type { DeleteFile, RowFile, Written } from '../../table/files.js'
import type { FileEdits } from '../../table/rewrite.js'
import type { State } from '../../table/state.js'
import type { Warning } from '../../warnings.js'

/** For each column a value, or a list of which any will do, as `show` prints them. */
export type Conditions = Record<string, string | null | (string | null)[]>

export interface Alter extends ColumnChanges {
  kind: 'alter'
}

export interface Retract {
  kind: 'retract'
  /** ISO 8601. */
  at: string
  where?: Conditions
}

export interface Erase {
  kind: 'erase'
  where?: Conditions
  keys?: Record<string, string | null>[]
  lift?: boolean
}

export type Mending = (Alter | Retract | Erase) & { dryRun?: boolean; partitions?: number }

export interface MendSummary extends Pick<MendReport, 'kind' | 'keys' | 'versionsRemoved'> {
  table: string
  /** The table's version afterwards. */
  version: number
  committed: boolean
  /** Files of rows that were written again, or that a dry run would write again. */
  filesRewritten: number
  warnings?: Warning[]
}

export interface Schema {
  config: Config
  fields: Field[]
}

export interface MendPlan {
  mending: Mending
  baseVersion: number
  before: Schema
  after: Schema
  /** For each field of `after`, the id of the one that it was. */
  origins: Record<number, number>
  /** For each column that is retyped, the types that it has had until now. */
  formerTypes?: Record<string, string[]>
  /** The table's rules and sweeps as they are, and the rules as they will be. */
  past: Pick<State, 'rules' | 'snapshots' | 'truncates' | 'scopes'>
  rules: State['rules']
  /** Of a retraction, in microseconds. */
  time?: string
  /** That is the newest start of an import, so every key is read to find the next. */
  endsImport?: boolean
  /** The keys that it is about, if not all. */
  patterns?: KeyPattern[]
  /** Every file is written again. If the keys' order changes too, rows first pass through staging. */
  rewrites?: 'files' | 'order'
  /** What the log says of it. It names no key. */
  description: string
  taskBytes: number
}

/** Some keys, and the files that hold them. For an erase, some whole files. */
export interface Part {
  range: KeyRange
  files: RowFile[]
  deletes: DeleteFile[]
}

/** A stored value that an `alter` cannot convert, and what might let it. */
export interface Obstacle extends Problem {
  needsFormat?: boolean
  /** Its text, if that could well stand for null. */
  nullValue?: string
  isOfKey?: boolean
}

export interface PartResult extends FileEdits {
  keys: number
  versionsRemoved: number
  /** Whether it found anything to do, be it only to evidence. */
  changed: boolean
  problems: Problems<Obstacle>
  unnumbered: Written<RowFile>[]
  spareIds: number
  newestImported?: string
}

export interface StagedPart {
  files: RowFile[]
  problems: Problems<Obstacle>
}
