/**
 * What a call of many batches found, so that the next one passes over those that are in. A batch that was accepted is a
 * repeat for as long as the table only takes in more. So receipts hold until a commit of any other kind, and they are
 * only a cache: without one, a batch is read and found to be a repeat all the same.
 */
import { createHash } from 'node:crypto'
import manifest from '../../package.json' with { type: 'json' }
import { resolveConfig } from '../config/resolve.js'
import type { Config } from '../config/schema.js'
import type { IcebergSnapshot } from '../iceberg/metadata.js'
import type { Job, Summary } from '../steps/messages.js'
import { addIo } from '../storage/metered.js'
import type { Storage } from '../storage/storage.js'
import { isS3 } from '../storage/uri.js'
import { commitOf, noActions } from '../table/commits.js'
import { RECEIPTS } from '../table/files.js'
import { readGzippedJson, writeGzippedJson } from '../table/gzipped.js'
import { checkNoCatalogCommit, type Table } from '../table/open.js'

/** What the summary of a repeat says of its batch. */
type Receipt = Omit<Summary, 'table' | 'version' | 'committed' | 'io'>

interface Stored {
  /** The id of the commit as of which they held. */
  commit: string
  /** By their batches' identities, least recently used first. */
  receipts: [string, Receipt][]
}

const PATH = `${RECEIPTS}batches.json.gz`

/** Receipts that are kept beyond those of this call. */
const OTHERS_KEPT = 2000

export class Receipts {
  private commit: string | undefined
  private receipts: Map<string, Receipt>
  private readonly used = new Set<string>()
  private changed = false
  private checked: Table | undefined
  private followed: { table: Table | undefined; config: Config } | undefined

  private constructor(
    private readonly storage: Storage,
    stored: Stored | undefined,
  ) {
    this.commit = stored?.commit
    this.receipts = new Map(stored?.receipts)
  }

  static async load(storage: Storage): Promise<Receipts> {
    try {
      return new Receipts(storage, await readGzippedJson<Stored>(storage, PATH))
    } catch {
      return new Receipts(storage, undefined)
    }
  }

  /** The summary of a batch that is already in the table, if it is. */
  async find(table: Table | undefined, job: Job): Promise<Summary | undefined> {
    const config = await this.follow(table, job)
    const identity = identityOf(job, config)
    const known = this.receipts.get(identity)
    if (!known || !table || table.hintIsStale || JSON.stringify(config) !== JSON.stringify(table.config))
      return undefined
    if (this.checked !== table) await checkNoCatalogCommit(this.storage)
    this.checked = table
    this.keep(identity, known)
    return { table: this.storage.uri, version: table.version, committed: false, ...known, io: addIo() }
  }

  /** Takes note of a batch that was read from `startedMs` on, and merged into `base`. */
  async note(base: Table | undefined, job: Job, startedMs: number, summary: Summary): Promise<void> {
    const config = await this.follow(base, job)
    const receipt = isSettled(job, startedMs) && receiptOf(summary, config)
    if (!receipt) return
    this.keep(identityOf(job, config), receipt)
    this.changed = true
  }

  /** The merges are done whether or not this works, so it never fails. */
  async save(newest: () => Promise<Table | undefined>): Promise<void> {
    if (!this.changed) return
    try {
      this.moveTo(await newest())
      if (this.commit === undefined) return
      const stored: Stored = { commit: this.commit, receipts: [...this.receipts].slice(-this.used.size - OTHERS_KEPT) }
      await writeGzippedJson(this.storage, PATH, stored)
    } catch {}
  }

  private keep(identity: string, receipt: Receipt): void {
    this.receipts.delete(identity)
    this.receipts.set(identity, receipt)
    this.used.add(identity)
  }

  /** Returns the configuration that the call's batches come under in this version of the table. */
  private async follow(table: Table | undefined, { options }: Job): Promise<Config> {
    if (!this.followed || this.followed.table !== table) {
      this.moveTo(table)
      this.followed = { table, config: await resolveConfig(table, options) }
    }
    return this.followed.config
  }

  private moveTo(table: Table | undefined): void {
    if (!table || !onlyGrewSince(table, this.commit)) this.receipts.clear()
    const commit = table && commitOf(table.snapshot).id
    this.changed ||= commit !== this.commit
    this.commit = commit
  }
}

/** With no commit, since the table began. False if the metadata does not reach back far enough to tell. */
function onlyGrewSince({ snapshot: newest, metadata }: Table, commit: string | undefined): boolean {
  for (let snapshot: IcebergSnapshot | undefined = newest; snapshot; ) {
    const { id, version, details } = commitOf(snapshot)
    if (id === commit) return true
    if (details.kind !== 'maintain' && !(details.kind === 'merge' && !details.replace)) return false
    if (version === 1) return commit === undefined
    const parent: number | undefined = snapshot['parent-snapshot-id']
    snapshot = metadata.snapshots.find((other) => other['snapshot-id'] === parent)
  }
  return false
}

function identityOf({ batch, options }: Job, config: Config): string {
  const all = [manifest.version, batch, { ...options, config, key: undefined, partitions: undefined }]
  return createHash('sha256').update(JSON.stringify(all)).digest('base64').slice(0, 24)
}

/** A file that is written again within one tick of its file system's clock keeps its ETag. */
function isSettled({ batch }: Job, readMs: number): boolean {
  const tickMs = (modifiedMs: number) => (modifiedMs % 1000 === 0 ? 2000 : 20)
  return batch.files.every(({ uri, modifiedMs }) => isS3(uri) || Math.abs(readMs - modifiedMs) > tickMs(modifiedMs))
}

/** Nothing if the batch's first summary does not show what a repeat's would be. The first repeat then gives it. */
function receiptOf({ table, version, committed, io, ...report }: Summary, config: Config): Receipt | undefined {
  if (!committed) return report
  if (report.warnings || report.rejected || config.truncateValues?.length) return undefined
  return { ...report, actions: { ...noActions(), NOACTION: report.rows } }
}
