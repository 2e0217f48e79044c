/** What the steps leave for each other in staging. All of it is JSON, with 64-bit numbers as text. */
import type { KeyRange, KeyText } from '../columns/keys.js'
import type { Piece, SourceLayout } from '../formats/source.js'
import type { Problems } from '../problems.js'
import type { PieceRead } from '../sources/read.js'
import type { Origin, Reading } from '../sources/rows.js'
import type { IoCounts } from '../storage/metered.js'
import type { ByteRange } from '../storage/storage.js'
import type { ActionCounts } from '../table/commits.js'
import type { DeleteFile, RowFile, Written } from '../table/files.js'
import type { FileEdits } from '../table/rewrite.js'
import type { State, StoredSnapshot } from '../table/state.js'
import type { Job, Preview } from './messages.js'

/** What every task needs to know. */
export interface Setting extends Reading {
  baseVersion: number
}

export interface Plan {
  job: Job
  setting: Setting
  /** For each of the batch's files. */
  layouts: Omit<SourceLayout, 'pieces'>[]
  /** In source order. */
  pieces: (Piece & { file: number })[]
  /** Each is a run of pieces. */
  splits: { start: number; end: number }[]
  /** The time of the last snapshot before the batch. */
  previousSnapshot: string | undefined
  blocksPerSpill: number
  io: IoCounts
}

/** Source rows in blocks that follow key order and can be read alone. */
export interface Spill {
  path: string
  rows: number
  firstKeys: KeyText[]
  high: KeyText
  /** Where each block starts, and where the last one ends. */
  offsets: number[]
}

export interface PieceResult extends PieceRead {
  /** The first time at which a row may take effect. */
  earliest: string | undefined
  /** The last time of a row that is not a delete. */
  latest: string | undefined
}

export interface SplitResult {
  /** Empty if the split could not be read from the place where it guessed that a row starts. */
  pieces: PieceResult[]
  spills: Spill[]
  io: IoCounts
}

export interface RangeTask {
  setting: Setting
  range: KeyRange
  spills: (ByteRange & { path: string })[]
  files: RowFile[]
  /** Under `deletes: flag`, the versions from before the horizon. Undoing a key's return needs them. */
  earlier: RowFile[]
  deletes: DeleteFile[]
  retired: string[]
  /** The table's snapshots from the horizon on. */
  snapshots: StoredSnapshot[]
  /** The batch, if it is a snapshot. */
  snapshot: StoredSnapshot | undefined
  previousSnapshot: string | undefined
  /** For an import, the last time at which it is known to have held. */
  lastKnown: string
  ids: IdPlan | undefined
  replace: boolean
  dryRun: boolean
  fileBytes: number
}

/** A version's id is `first`, plus its piece's offset, plus its row's place. Those with no row follow from `spare`. */
export interface IdPlan {
  first: string
  offsets: number[]
  spare: string
}

export interface KeyProblem {
  kind: 'tie' | 'contradiction' | 'history'
  key: string
  origins: Origin[]
  message: string
}

export interface RangeResult extends FileEdits {
  actions: ActionCounts
  /** Keys that existed at the batch's time. */
  existed: number
  duplicates: number
  /** Whether any stored row is to be added or removed. */
  changed: boolean
  problems: Problems<KeyProblem>
  highestId: string | undefined
  /** Versions with no source row, in staging, numbered from 0. The commit knows where each range's numbers start. */
  unnumbered: Written<RowFile>[]
  spareIds: number
  preview: Preview | undefined
  io: IoCounts
}

/** What the commit needs, besides the results. */
export interface Sealed {
  job: Job
  setting: Setting
  ranges: number
  rows: number
  skipped: number
  /** For each piece, its file, and the lines or rows of that file before it. */
  places: PiecePlace[]
  /** Why the batch is refused, unless it turns out to be one that was accepted before. */
  objection: string | undefined
  retired: string[]
  ids: IdPlan | undefined
  /** What the batch changes in the state, whatever its rows do. */
  state: Pick<State, 'columnsSince' | 'importedUntil'> & { snapshot: StoredSnapshot | undefined }
  sealedAtMs: number
  io: IoCounts
}

export interface PiecePlace {
  file: number
  unit: 'line' | 'row'
  before: number
}
