/**
 * A file of current versions may carry a fingerprint of each row's data, outside its columns. With all of them at
 * hand, a split can tell that a row is stored as it is, without the table's rows.
 */
import { randomBytes } from 'node:crypto'
import { addPlaces, bytesOfSet, emptySet, type FingerprintSet, placesOf } from '../columns/fingerprint-set.js'
import { FINGERPRINT_BYTES } from '../columns/fingerprints.js'
import { sameType } from '../columns/types.js'
import { mapConcurrently } from '../concurrently.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { Storage } from '../storage/storage.js'
import { readDeletes } from './deletes.js'
import type { DeleteFile, RowFile } from './files.js'
import type { Layout } from './layout.js'
import { readingOwnFile } from './read-rows.js'

/** Files whose fingerprints have this seed. */
export interface Fingerprinted {
  seed: string
  files: RowFile[]
  deletes: DeleteFile[]
}

export function seedOf(files: readonly RowFile[]): string {
  return files.find(({ seed }) => seed)?.seed ?? randomBytes(16).toString('hex')
}

/** As many of the files as have room in a set of this size. The others' rows would only seem to have changed. */
export function filesWithin({ files }: Fingerprinted, maxBytes: number): RowFile[] {
  let rows = 0
  return files.filter((file) => {
    rows += file.rows
    return bytesOfSet(rows) <= maxBytes
  })
}

/** Leaves out deleted rows, and files from before a column's type changed. */
export async function loadFingerprints(
  storage: Storage,
  layout: Layout,
  { files, deletes }: Fingerprinted,
): Promise<FingerprintSet> {
  let rows = 0
  const firsts = files.map((file) => {
    rows += file.rows
    return rows - file.rows
  })
  const set = emptySet(rows)
  const dead = await readDeletes(storage, deletes, files)
  await mapConcurrently(files, PARALLEL_REQUESTS, (file, index) =>
    readingOwnFile(storage, file, async (paged) => {
      const isAlike = paged.fields.every(({ id, type }) =>
        layout.data.every((field) => field.id !== id || sameType(field.type, type)),
      )
      const into = placesOf(set, firsts[index], file.rows)
      if (!(isAlike && (await paged.readAttachment(into)))) return
      for (const row of dead.get(file.path) ?? []) into.fill(0, FINGERPRINT_BYTES * row, FINGERPRINT_BYTES * (row + 1))
      addPlaces(set, firsts[index], file.rows)
    }),
  )
  return set
}
