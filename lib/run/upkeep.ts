/** The library's calls that look after a table. */

import type { ConfigInput } from '../config/schema.js'
import { openStorage } from '../storage/open.js'
import * as dropping from '../upkeep/drop.js'
import * as maintaining from '../upkeep/maintain.js'
import * as publishing from '../upkeep/publish.js'
import * as rewinding from '../upkeep/rewind.js'
import type * as verifying from '../upkeep/verify.js'
import { accessOf } from './catalog-access.js'
import { verifyLocally } from './verify.js'

export interface PublishOptions {
  /** Replaces the table's `catalog` setting. */
  catalog?: ConfigInput['catalog']
  /** Sets aside what another engine wrote in the catalog. */
  repair?: boolean
}

/** Checks every file and invariant of a table. Damage is returned as `faults`, not thrown. */
export function verify(table: string): Promise<verifying.Verification> {
  return verifyLocally(table)
}

/** Restores an earlier table version, evidence and configuration included, by a new commit. Ids are not reused. */
export function rewind(table: string, { toVersion }: { toVersion: number }): Promise<rewinding.RewindSummary> {
  return rewinding.rewind(table, toVersion, openStorage)
}

/** Compacts a table, expires its old table versions and removes orphans. It is safe beside a running merge. */
export function maintain(
  table: string,
  options: maintaining.MaintainOptions = {},
): Promise<maintaining.MaintainSummary> {
  return maintaining.maintain(table, options, openStorage, Number.POSITIVE_INFINITY)
}

/** Brings the table's catalog level with it. */
export async function publish(
  table: string,
  { catalog, repair }: PublishOptions = {},
): Promise<publishing.PublishSummary> {
  return publishing.publish(table, { repair, access: await accessOf(catalog) }, openStorage)
}

/** Removes a table's own files and its entry in the catalog, and nothing else. */
export function drop(table: string, options?: dropping.DropOptions): Promise<dropping.DropSummary> {
  return dropping.drop(table, openStorage, options)
}
