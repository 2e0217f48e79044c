/** The rows that were set aside as bad. Each batch that had any has one file of them. */
import { createHash } from 'node:crypto'
import type { KeyText } from '../columns/keys.js'
import type { Storage } from '../storage/storage.js'
import { newRejectedPath, type RejectedFile } from './files.js'
import { readGzippedJson, writeGzippedJson } from './state.js'

export interface RejectedRow {
  file: string
  /** The line of text, or the row of a Parquet file, from 1. */
  line: number
  reason: string
  text: string
  key?: KeyText
}

/** The same for the same rows, wherever their files are. `batch` tells deliveries apart, if their time does. */
export function digestOfRejected(rows: readonly RejectedRow[], batch: string): string {
  const hash = createHash('sha256').update(batch)
  for (const { line, text } of rows) hash.update(JSON.stringify([line, text]))
  return hash.digest('base64url').slice(0, 22)
}

export async function writeRejected(
  storage: Storage,
  rows: readonly RejectedRow[],
  batch: Pick<RejectedFile, 'at' | 'digest'>,
): Promise<RejectedFile> {
  const path = newRejectedPath()
  return {
    at: batch.at,
    digest: batch.digest,
    path,
    rows: rows.length,
    size: await writeGzippedJson(storage, path, rows),
  }
}

export function readRejected(storage: Storage, { path }: RejectedFile): Promise<RejectedRow[]> {
  return readGzippedJson(storage, path)
}
