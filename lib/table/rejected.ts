/** The rows that were set aside as bad. Each batch that had any has one file of them. */

import { createHash } from 'node:crypto'
import type { KeyText } from '../columns/keys.js'
import { mapConcurrently } from '../concurrently.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { Storage } from '../storage/storage.js'
import { newListPath, type RejectedFile } from './files.js'
import { readGzippedJson, writeGzippedJson } from './gzipped.js'

export interface RejectedRow {
  file: string
  /** The line of text, or the row of a Parquet file, from 1. */
  line: number
  reason: string
  text: string
  key?: KeyText
  /** Its cells may have shifted, so that its true key is in another. */
  malformed?: true
}

/** The same for the same rows, wherever their files are. */
export function digestOfRejected(rows: readonly RejectedRow[]): string {
  const hash = createHash('sha256')
  for (const { line, text } of rows) hash.update(JSON.stringify([line, text]))
  return hash.digest('base64url').slice(0, 22)
}

export async function writeRejected(storage: Storage, rows: readonly RejectedRow[], at: string): Promise<RejectedFile> {
  const path = newListPath('rejected')
  const size = await writeGzippedJson(storage, path, rows)
  return { path, rows: rows.length, size, at, digest: digestOfRejected(rows) }
}

export function readRejected(storage: Storage, { path }: RejectedFile): Promise<RejectedRow[]> {
  return readGzippedJson(storage, path)
}

/** The files once each row has been replaced by what `edit` gives. Only those that this changes are written again. */
export async function rewriteRejected(
  storage: Storage,
  files: readonly RejectedFile[],
  edit: (row: RejectedRow) => RejectedRow[],
): Promise<RejectedFile[]> {
  const rewritten = await mapConcurrently(files, PARALLEL_REQUESTS, async (file) => {
    const rows = await readRejected(storage, file)
    const edited = rows.flatMap(edit)
    if (JSON.stringify(edited) === JSON.stringify(rows)) return [file]
    return edited.length > 0 ? [await writeRejected(storage, edited, file.at)] : []
  })
  return rewritten.flat()
}
