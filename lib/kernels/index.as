export { linkRows, listSteps, makePatterns } from './chains'
export { markFixed, markVarying } from './compare'
export { readBigEndian, readMillis, readNanos, resizeIntegers, spreadFixed, spreadOffsets, writeBigEndian } from './convert'
export { copyBounds, measureBounds, scanPlainRows } from './csv'
export { byteExtremes, countBytes, findRepeat, floatExtremes, indexValues, integerExtremes, measureRepeat, packBits } from './encode'
export { finishHashes, hashColumn, startHashes } from './fingerprint'
export { countFrom, lacksRow, makeIntegers, makeNumbers, partRows, scatterFixed, scatterOffsets, scatterVarying, shiftOffsets, takeFixed, takeOffsets, takeVarying } from './gather'
export { readPlainLines } from './json'
export { measurePart, startKeys, writeBytePart, writeFloatPart, writeIntegerKeys, writeIntegerPart } from './keys'
export { narrowWords, widenWords } from './narrow'
export { countEntries, deepenLevels, findSlots, joinSlots, listChildren, measureChild, measureSlots, packChild } from './nested'
export { groupKeys, listWithin, matchKeys, placeInBlocks } from './order'
export { classifyOpen, listUnpaired, pairUp } from './pairs'
export { copyEntries, joinArrays, measureEntries, readRuns, splitArrays, unpackBits } from './parquet'
export { classifyTexts, markNulls, measureCells, printNumbers, printTimes, writeCells } from './print'
export { compress, uncompress } from './snappy'

/** The memory below this is the kernels' own. */
export const reserved = __heap_base
