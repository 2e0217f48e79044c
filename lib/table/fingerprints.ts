/**
 * A file of current versions may carry a fingerprint of each row's data, outside its columns. With all of them at
 * hand, a split can tell that a row is stored as it is, without the table's rows.
 */
import { randomBytes } from 'node:crypto'
import { type Column, int32sOf } from '../columns/column.js'
import { FINGERPRINT_BYTES, fingerprintsOf } from '../columns/fingerprints.js'
import { sameType } from '../columns/types.js'
import { mapConcurrently } from '../concurrently.js'
import { allocate } from '../kernels/memory.js'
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

/** A hash table in memory that threads can share. A slot has a few bits of a fingerprint, and its number from 1. */
export interface FingerprintSet {
  words: Int32Array
  slots: Int32Array
}

const NUMBER_BITS = 25
const NUMBER_MASK = 2 ** NUMBER_BITS - 1
const SLOTS_PER_ROW = 1.25

export function seedOf(files: readonly RowFile[]): string {
  return files.find(({ seed }) => seed)?.seed ?? randomBytes(16).toString('hex')
}

export function setBytes({ files }: Fingerprinted): number {
  const rows = files.reduce((sum, file) => sum + file.rows, 0)
  return rows < NUMBER_MASK ? rows * (FINGERPRINT_BYTES + 4 * SLOTS_PER_ROW) : Number.POSITIVE_INFINITY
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
  const shared = (length: number) => new Int32Array(new SharedArrayBuffer(4 * length))
  const set = { words: shared(4 * rows), slots: shared(Math.ceil(SLOTS_PER_ROW * rows) + 1) }
  const dead = await readDeletes(storage, deletes, files)
  await mapConcurrently(files, PARALLEL_REQUESTS, (file, index) =>
    readingOwnFile(storage, file, async (paged) => {
      const isAlike = paged.fields.every(({ id, type }) =>
        layout.data.every((field) => field.id !== id || sameType(field.type, type)),
      )
      const bytes = isAlike ? await paged.attachment() : undefined
      if (bytes?.length !== FINGERPRINT_BYTES * file.rows) return
      new Uint8Array(set.words.buffer).set(bytes, FINGERPRINT_BYTES * firsts[index])
      const gone = new Uint8Array(file.rows)
      for (const position of dead.get(file.path) ?? []) gone[position] = 1
      insert(set, firsts[index], gone)
    }),
  )
  return set
}

/** Slots are looked at this many rows ahead, all at once, so that the processor waits for memory only once. */
const AHEAD = 512
const seen = new Int32Array(AHEAD)

const homeOf = (word: number, slots: number) => Math.floor(((word >>> 0) * slots) / 2 ** 32)

function insert({ words, slots }: FingerprintSet, first: number, gone: Uint8Array): void {
  const size = slots.length
  for (let start = 0; start < gone.length; start += AHEAD) {
    const end = Math.min(start + AHEAD, gone.length)
    for (let row = start; row < end; row++) seen[row - start] = slots[homeOf(words[4 * (first + row)], size)]
    for (let row = start; row < end; row++) {
      if (gone[row]) continue
      let slot = homeOf(words[4 * (first + row)], size)
      while (slots[slot] !== 0) slot = slot + 1 < size ? slot + 1 : 0
      slots[slot] = (words[4 * (first + row) + 1] & ~NUMBER_MASK) | (first + row + 1)
    }
  }
}

/** 1 for each row of the data columns that is in the set. */
export function findStored(set: FingerprintSet, layout: Layout, columns: readonly Column[], seed: string): Uint8Array {
  const found = allocate(columns[0].length)
  lookUp(set, int32sOf(fingerprintsOf(layout.data, columns, seed)), found)
  return found
}

function lookUp({ words, slots }: FingerprintSet, wanted: Int32Array, found: Uint8Array): void {
  const size = slots.length
  for (let start = 0; start < found.length; start += AHEAD) {
    const end = Math.min(start + AHEAD, found.length)
    for (let row = start; row < end; row++) seen[row - start] = slots[homeOf(wanted[4 * row], size)]
    for (let row = start; row < end; row++)
      seen[row - start] = nextLikely(slots, homeOf(wanted[4 * row], size), wanted[4 * row + 1])
    for (let row = start; row < end; row++) found[row] = Number(isAt(words, slots[seen[row - start]], wanted, row))
    for (let row = start; row < end; row++) {
      for (let slot = seen[row - start]; !found[row] && slots[slot] !== 0; ) {
        slot = nextLikely(slots, slot + 1 < size ? slot + 1 : 0, wanted[4 * row + 1])
        found[row] = Number(isAt(words, slots[slot], wanted, row))
      }
    }
  }
}

/** The first slot from this one on that is empty or has the word's bits. */
function nextLikely(slots: Int32Array, from: number, word: number): number {
  let slot = from
  while (slots[slot] !== 0 && ((slots[slot] ^ word) & ~NUMBER_MASK) !== 0) slot = slot + 1 < slots.length ? slot + 1 : 0
  return slot
}

function isAt(words: Int32Array, entry: number, wanted: Int32Array, row: number): boolean {
  if (entry === 0) return false
  const at = 4 * ((entry & NUMBER_MASK) - 1)
  const own = 4 * row
  return (
    ((words[at] ^ wanted[own]) |
      (words[at + 1] ^ wanted[own + 1]) |
      (words[at + 2] ^ wanted[own + 2]) |
      (words[at + 3] ^ wanted[own + 3])) ===
    0
  )
}
