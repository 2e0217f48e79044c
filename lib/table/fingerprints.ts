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

/** A hash table in memory that threads can share. A slot has a few bits of a fingerprint, and its number. */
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
  // An empty slot is 0, so no fingerprint has that number.
  let rows = 1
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

/** 1 for each row of the data columns that is in the set. */
export function findStored(set: FingerprintSet, layout: Layout, columns: readonly Column[], seed: string): Uint8Array {
  const wanted = int32sOf(fingerprintsOf(layout.data, columns, seed))
  const found = allocate(columns[0].length)
  for (let start = 0; start < found.length; start += AHEAD) {
    const count = Math.min(AHEAD, found.length - start)
    fetchSlots(set.slots, wanted, start, count)
    findLikely(set.slots, wanted, start, count)
    fetchWords(set.words, set.slots, count)
    confirm(set.words, set.slots, wanted, start, count, found)
  }
  return found
}

// Nearly every look at the set misses the cache. A loop with no branch lets the processor wait for many at once, so
// such a loop first fetches what the next one needs, for this many rows.
const AHEAD = 256
const places = new Int32Array(AHEAD)
const fetched = new Int32Array(AHEAD)

function fetchSlots(slots: Int32Array, words: Int32Array, start: number, count: number): void {
  for (let i = 0; i < count; i++) {
    places[i] = ((words[4 * (start + i)] & 0x3fffffff) * slots.length) / 2 ** 30
    fetched[i] = slots[places[i]]
  }
}

function fetchWords(words: Int32Array, slots: Int32Array, count: number): void {
  for (let i = 0; i < count; i++) fetched[i] = words[4 * (slots[places[i]] & NUMBER_MASK)]
}

function insert({ words, slots }: FingerprintSet, first: number, gone: Uint8Array): void {
  for (let start = 0; start < gone.length; start += AHEAD) {
    const count = Math.min(AHEAD, gone.length - start)
    fetchSlots(slots, words, first + start, count)
    for (let i = 0; i < count; i++) {
      const number = first + start + i
      let slot = places[i]
      while (slots[slot] !== 0) slot = slot + 1 < slots.length ? slot + 1 : 0
      if (!gone[start + i]) slots[slot] = (words[4 * number + 1] & ~NUMBER_MASK) | number
    }
  }
}

function findLikely(slots: Int32Array, wanted: Int32Array, start: number, count: number): void {
  for (let i = 0; i < count; i++) places[i] = nextLikely(slots, places[i], wanted[4 * (start + i) + 1])
}

/** The first slot from this one on that is empty or has the word's bits. */
function nextLikely(slots: Int32Array, from: number, word: number): number {
  for (let slot = from; ; slot++) {
    if (slot === slots.length) slot = 0
    if (slots[slot] === 0 || ((slots[slot] ^ word) & ~NUMBER_MASK) === 0) return slot
  }
}

function confirm(
  words: Int32Array,
  slots: Int32Array,
  wanted: Int32Array,
  start: number,
  count: number,
  found: Uint8Array,
): void {
  for (let i = 0; i < count; i++) {
    const own = 4 * (start + i)
    let slot = places[i]
    for (; slots[slot] !== 0; slot = nextLikely(slots, slot + 1, wanted[own + 1])) {
      const at = 4 * (slots[slot] & NUMBER_MASK)
      let difference = 0
      for (let word = 0; word < 4; word++) difference |= words[at + word] ^ wanted[own + word]
      if (difference === 0) break
    }
    found[start + i] = Number(slots[slot] !== 0)
  }
}
