/** What each kernel takes. The `.as` files beside this one say what each does. */

/** An array that a kernel fills. */
type Filled = { filled: ArrayBufferView }
/** An array that it reads and changes. */
type Changed = { changed: ArrayBufferView }
/** Bytes for its own use. */
type Scratch = { scratch: number }
type Bytes = Uint8Array
type Ints = Int32Array
type Valid = Uint8Array | undefined
type Levels = [defs: Bytes | undefined, reps: Bytes | undefined, count: number]
type Depth = [valueDef: number, entryDef: number, entryRep: number]
/** A nested column's bytes, and the offset of the first. */
export type Packed = [bytes: Bytes, base: number]

/** Some kernels move whole blocks, and so need this much more room than their result takes. */
export const SLACK_BYTES = 128
type WithSlack = Filled

export interface Signatures {
  markFixed: [values: Bytes, width: number, left: Ints, right: Ints, count: number, differs: Changed]
  markVarying: [values: Bytes, offsets: Ints, left: Ints, right: Ints, count: number, differs: Changed]
  lacksRow: [rows: Ints, count: number]
  makeIntegers: [Float64Array, count: number, width: number, fallback: BigInt64Array, to: Filled, valid: Filled]
  makeNumbers: [values: Bytes | Ints, width: number, count: number, base: number, to: Filled]
  countFrom: [first: number, count: number, to: Filled]
  partRows: [flags: Bytes, count: number, unset: Filled, set: Filled]
  takeFixed: [values: Bytes, width: number, rows: Ints, count: number, to: Filled]
  takeOffsets: [offsets: Ints, rows: Ints, count: number, ends: Filled]
  takeVarying: [values: Bytes, offsets: Ints, rows: Ints, count: number, to: WithSlack]
  scatterFixed: [values: Bytes, width: number, places: Ints, count: number, to: Filled]
  scatterOffsets: [offsets: Ints, places: Ints, count: number, starts: Filled]
  scatterVarying: [values: Bytes, offsets: Ints, places: Ints, count: number, starts: Ints, to: Filled]
  shiftOffsets: [offsets: Ints, count: number, shift: number, to: Filled]
  measurePart: [
    values: Bytes,
    offsets: Ints | undefined,
    Valid,
    count: number,
    width: number,
    escaped: boolean,
    lengths: Changed,
  ]
  startKeys: [cursors: Changed, count: number, offsets: Filled]
  writeIntegerPart: [
    values: Bytes,
    Valid,
    count: number,
    stored: number,
    width: number,
    cursors: Changed,
    keys: Changed,
  ]
  writeIntegerKeys: [values: Bytes, count: number, stored: number, keys: Filled, offsets: Filled]
  writeFloatPart: [values: Bytes, Valid, count: number, stored: number, cursors: Changed, keys: Changed]
  writeBytePart: [
    values: Bytes,
    offsets: Ints | undefined,
    Valid,
    count: number,
    width: number,
    escaped: boolean,
    cursors: Changed,
    keys: Changed,
  ]
  groupKeys: [keys: Bytes, offsets: Ints, count: number, order: Filled, starts: Filled, Scratch]
  placeInBlocks: [order: Ints, count: number, blockRows: number, places: Filled, next: Scratch]
  uncompress: [elements: Bytes, length: number, to: WithSlack, size: number]
  compress: [bytes: Bytes, length: number, to: WithSlack]
  splitArrays: [arrays: Bytes, length: number, limit: number, size: number, to: WithSlack, ends: Filled]
  joinArrays: [values: Bytes, offsets: Ints, count: number, to: WithSlack]
  printNumbers: [values: Bytes, width: number, count: number, scale: number, texts: Filled, ends: Filled]
  printTimes: [values: Bytes, width: number, count: number, texts: Filled, ends: Filled, ways: Changed]
  classifyTexts: [values: Bytes, offsets: Ints, count: number, needs: Bytes, ways: Changed]
  markNulls: [valid: Bytes, count: number, ways: Changed]
  measureCells: [offsets: Ints, ways: Bytes, count: number, jointBytes: number, blankBytes: number, lengths: Changed]
  writeCells: [
    values: Bytes,
    offsets: Ints,
    ways: Bytes,
    count: number,
    blank: Bytes,
    jointBytes: number,
    blankBytes: number,
    cursors: Changed,
    lines: Changed,
  ]
  indexValues: [
    values: Bytes,
    offsets: Ints | undefined,
    width: number,
    count: number,
    limit: number,
    maxBytes: number,
    slotBits: number,
    indexes: Filled,
    firstRows: Filled,
    slots: Scratch,
  ]
  integerExtremes: [values: Bytes, width: number, count: number, rows: Filled]
  floatExtremes: [values: Bytes, width: number, count: number, rows: Filled]
  byteExtremes: [values: Bytes, offsets: Ints, count: number, rows: Filled]
  packBits: [values: Bytes | Ints, stored: number, count: number, width: number, to: WithSlack]
  unpackBits: [bytes: Bytes, shift: number, width: number, count: number, stored: number, to: Filled]
  readRuns: [bytes: Bytes, length: number, width: number, count: number, stored: number, to: Filled, passed: Filled]
  findRepeat: [values: Bytes | Ints, stored: number, count: number, least: number]
  measureRepeat: [values: Bytes | Ints, stored: number, count: number]
  countBytes: [values: Bytes, count: number, wanted: number]
  resizeIntegers: [values: Bytes, have: number, want: number, signed: boolean, count: number, to: Filled]
  readBigEndian: [
    values: Bytes,
    offsets: Ints | undefined,
    size: number,
    count: number,
    width: number,
    to: Filled,
    faulty: Filled,
  ]
  writeBigEndian: [values: Bytes, count: number, size: number, to: WithSlack]
  readMillis: [times: Changed, count: number, faulty: Filled]
  readNanos: [values: Bytes, size: number, count: number, times: Filled, faulty: Filled]
  spreadFixed: [values: Bytes, width: number, valid: Bytes, count: number, to: WithSlack]
  spreadOffsets: [offsets: Ints, valid: Bytes, count: number, to: Filled]
  readPlainLines: [
    text: Bytes,
    length: number,
    stop: number,
    names: Bytes,
    nameEnds: Ints,
    mayNest: Bytes,
    width: number,
    capacity: number,
    cells: Scratch,
    values: Filled,
    offsets: Filled,
    valid: Filled,
    passed: Filled,
  ]
  scanPlainRows: [
    text: Bytes,
    from: number,
    stop: number,
    length: number,
    delimiter: number,
    quote: number,
    trim: boolean,
    width: number,
    capacity: number,
    words: Bytes,
    wordEnds: Ints,
    nulls: number,
    starts: number,
    longestNull: number,
    bounds: Filled,
    ends: Filled,
  ]
  measureBounds: [
    bounds: Ints,
    width: number,
    count: number,
    wanted: Ints,
    columns: number,
    offsets: Filled,
    valid: Filled,
  ]
  copyBounds: [text: Bytes, bounds: Ints, width: number, count: number, wanted: Ints, columns: number, to: WithSlack]
  classifyOpen: [
    starts: Bytes,
    width: number,
    deleted: Bytes | undefined,
    live: Bytes,
    count: number,
    before: number,
    kinds: Filled,
  ]
  pairUp: [order: Ints, starts: Ints, count: number, kinds: Bytes, groups: Filled, sources: Filled, versions: Filled]
  listUnpaired: [
    order: Ints,
    starts: Ints,
    count: number,
    paired: Ints,
    pairs: number,
    keyed: number,
    keyRows: Filled,
    rows: Filled,
  ]
  linkRows: [
    groups: Ints,
    count: number,
    order: Ints,
    bounds: Ints,
    kinds: Bytes,
    timeOfRow: Float64Array,
    batchTime: number,
    ...chains: Filled[],
  ]
  listSteps: [
    starts: Ints,
    count: number,
    rows: Ints,
    ticks: Float64Array,
    gap: number,
    ranks: Ints | undefined,
    deleted: Bytes | undefined,
    ...lists: Filled[],
  ]
  makePatterns: [
    starts: Ints,
    count: number,
    rows: Ints,
    changes: Bytes,
    differences: Ints,
    steps: Changed,
    patterns: Changed,
  ]
  listWithin: [
    keys: Bytes,
    offsets: Ints,
    count: number,
    from: Bytes,
    fromLength: number,
    to: Bytes | undefined,
    toLength: number,
    rows: Filled,
  ]
  narrowWords: [words: Bytes, count: number, to: WithSlack]
  widenWords: [narrow: Bytes, count: number, words: Filled]
  matchKeys: [
    keys: Bytes,
    offsets: Ints,
    count: number,
    wanted: Bytes,
    wantedOffsets: Ints,
    wantedCount: number,
    matches: Filled,
  ]
  startHashes: [seed: Bytes, count: number, states: Filled]
  hashColumn: [
    values: Bytes,
    offsets: Ints | undefined,
    Valid,
    width: number,
    id: number,
    count: number,
    states: Changed,
  ]
  finishHashes: [states: Changed, count: number, hashes: Filled]
  measureEntries: [offsets: Ints | undefined, width: number, entries: number, indexes: Ints, count: number]
  copyEntries: [values: Bytes, offsets: Ints, indexes: Ints, count: number, size: number, to: WithSlack, ends: Filled]
  findSlots: [...Levels, maxDef: number, slotDef: number, slotRep: number, ...Depth, valid: Filled, firsts: Filled]
  measureChild: [offsets: Ints | undefined, Valid, width: number, count: number, lengths: Changed]
  packChild: [
    values: Bytes,
    offsets: Ints | undefined,
    Valid,
    width: number,
    count: number,
    cursors: Changed,
    to: Changed,
  ]
  countEntries: [...Packed, starts: Ints, ends: Ints, count: number, fields: number, counts: Filled]
  listChildren: [
    ...Packed,
    starts: Ints,
    counts: Ints,
    count: number,
    fields: number,
    entries: number,
    childStarts: Filled,
    childEnds: Filled,
    valid: Filled,
  ]
  deepenLevels: [...Levels, slotDef: number, Valid, counts: Ints | undefined, ...Depth, defs: Filled, reps: Filled]
  measureSlots: [starts: Ints, ends: Ints, Valid, count: number, offsets: Filled]
  joinSlots: [...Packed, starts: Ints, ends: Ints, count: number, to: WithSlack]
}
