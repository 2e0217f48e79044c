import * as proposing from './propose/propose.js'
import * as diffing from './query/diff.js'
import * as showing from './query/show.js'
import * as mending from './run/mend.js'
import * as merging from './run/merge.js'
import * as upkeep from './run/upkeep.js'
import { forPrograms, streamForPrograms } from './run/wording.js'

export const proposeConfig = forPrograms(proposing.proposeConfig)
export const merge = forPrograms(merging.merge)
export const importHistory = forPrograms(merging.importHistory)
export const show = streamForPrograms(showing.show)
export const diff = streamForPrograms(diffing.diff)
export const alter = forPrograms(mending.alter)
export const retract = forPrograms(mending.retract)
export const erase = forPrograms(mending.erase)
export const rewind = forPrograms(upkeep.rewind)
export const verify = forPrograms(upkeep.verify)
export const maintain = forPrograms(upkeep.maintain)
export const publish = forPrograms(upkeep.publish)
export const drop = forPrograms(upkeep.drop)

export type { ConfigInput as Config, Mode } from './config/schema.js'
export {
  ConflictError,
  NotFoundError,
  type Problem,
  RefusalError,
  Scd2Error,
  StorageError,
  UsageError,
} from './errors.js'
export type { Proposal, ProposeOptions } from './propose/propose.js'
export type { Difference, DiffOptions } from './query/diff.js'
export { type LogEntry, log } from './query/log.js'
export { type Rejected, type RejectedOptions, rejected } from './query/rejected.js'
export type { Row, Value } from './query/rows.js'
export type { ShowOptions } from './query/show.js'
export type { Progress } from './run/local.js'
export type { RefusedBatch } from './run/local-refusals.js'
export type { AlterOptions, EraseOptions, RetractOptions } from './run/mend.js'
export type { ImportOptions, MergeOptions } from './run/merge.js'
export { type Status, status, type TableStatus } from './run/status.js'
export type { PublishOptions } from './run/upkeep.js'
export type { Preview, Summary } from './steps/messages.js'
export type { DropOptions, DropSummary } from './upkeep/drop.js'
export type { MaintainOptions, MaintainSummary } from './upkeep/maintain.js'
export type { MendSummary } from './upkeep/mend.js'
export type { PublishSummary } from './upkeep/publish.js'
export type { RewindSummary } from './upkeep/rewind.js'
export type { Verification } from './upkeep/verify.js'
export type { Warning } from './warnings.js'
