export { markFixed, markVarying } from './compare'
export { scatterFixed, scatterOffsets, scatterVarying, shiftOffsets, takeFixed, takeOffsets, takeVarying } from './gather'
export { measurePart, startKeys, writeBytePart, writeFloatPart, writeIntegerPart } from './keys'
export { groupKeys, placeInBlocks } from './order'
