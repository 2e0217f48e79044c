/** Where source rows stood, if `duplicates` lets that order them. */
import { columnOf } from '../../columns/cells.js'
import type { Column } from '../../columns/column.js'
import { take } from '../../columns/gather.js'
import { STRING } from '../../columns/types.js'
import { rankOf } from '../../history/duplicates.js'
import { allocateInt32s } from '../../kernels/memory.js'
import { type Origin, unpackOrigin } from '../../sources/rows.js'
import { Byte } from '../../values/bytes.js'
import type { RangeTask } from '../documents.js'
import { batchTimesOf } from '../sharing.js'

export function isRanked({ setting: { config } }: RangeTask): boolean {
  return config.duplicates === 'first' || config.duplicates === 'last'
}

export function rankReader(task: RangeTask): (origin: Origin) => string {
  const ranks = ranksOfPieces(task)
  return ([piece, place]) => ranks[piece](task.pieces[piece].before + place)
}

/** The same for all rows at once, without a string for each. Each line is written over the zeros that end a rank. */
export function rankColumn(task: RangeTask, origins: ArrayLike<number>): Column {
  const [pieces, places] = [allocateInt32s(origins.length), allocateInt32s(origins.length)]
  for (let row = 0; row < origins.length; row++) [pieces[row], places[row]] = unpackOrigin(origins[row])
  const blanks = ranksOfPieces(task).map((rank) => rank(0))
  const ranks = take(columnOf(STRING, blanks), pieces)
  const { data, offsets = [] } = ranks
  for (let row = 0; row < origins.length; row++) {
    let line = task.pieces[pieces[row]].before + places[row]
    for (let at = offsets[row + 1] - 1; line > 0; at--, line = Math.floor(line / 10)) data[at] = Byte.Zero + (line % 10)
  }
  return ranks
}

function ranksOfPieces(task: RangeTask) {
  const { pieces, members, setting } = task
  const times = batchTimesOf(task)
  return pieces.map(({ name }, piece) =>
    rankOf(setting.config.duplicates, BigInt(times[members?.ofPieces[piece] ?? 0]), name),
  )
}
