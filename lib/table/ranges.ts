/** Cuts the keys into ranges of about equal work. Any cuts give the same table. */
import { type KeyRange, type KeyText, partitionPoint } from '../columns/keys.js'
import { compareValues } from '../history/model.js'

/** Work that is spread over some keys, in bytes of memory. */
export interface Load {
  low: KeyText
  high: KeyText
  bytes: number
  /** It is best left in one range. */
  whole?: boolean
}

/** With `partitions`, that many ranges if there are keys enough. Otherwise as many as `taskBytes` needs. */
export function cutRanges(loads: readonly Load[], taskBytes: number, partitions: number | undefined): KeyRange[] {
  const points = [...new Set(loads.map(({ low }) => low))].sort(compareValues)
  const { weights, inside } = weigh(loads, points)
  const total = weights.reduce((sum, weight) => sum + weight, 0)
  const cuts = partitions
    ? evenCuts(weights, total, partitions)
    : cutsBySize(weights, inside, total / Math.ceil(total / taskBytes))
  const bounds = [undefined, ...cuts.map((index) => points[index]), undefined]
  return bounds.slice(1).map((to, index) => ({ from: bounds[index], to }))
}

/** The work between each point and the next, and whether the point lies within something that should stay whole. */
function weigh(loads: readonly Load[], points: readonly KeyText[]) {
  const weights = new Float64Array(points.length + 1)
  const inside = new Int32Array(points.length + 1)
  for (const { low, high, bytes, whole } of loads) {
    const first = partitionPoint(points.length, (index) => points[index] < low)
    const end = partitionPoint(points.length, (index) => points[index] <= high)
    weights[first] += bytes / (end - first)
    weights[end] -= bytes / (end - first)
    if (whole) {
      inside[first + 1]++
      inside[end]--
    }
  }
  for (let index = 1; index < points.length; index++) {
    weights[index] += weights[index - 1]
    inside[index] += inside[index - 1]
  }
  return { weights: weights.subarray(0, points.length), inside }
}

function evenCuts(weights: Float64Array, total: number, count: number): number[] {
  const cuts: number[] = []
  let before = 0
  for (let index = 1; index < weights.length && cuts.length < count - 1; index++) {
    before += weights[index - 1]
    const onlyEnoughLeft = weights.length - index <= count - 1 - cuts.length
    if (onlyEnoughLeft || before >= (total * (cuts.length + 1)) / count) cuts.push(index)
  }
  return cuts
}

function cutsBySize(weights: Float64Array, inside: Int32Array, target: number): number[] {
  const cuts: number[] = []
  let left = weights.reduce((sum, weight) => sum + weight, 0)
  let filled = 0
  for (let index = 1; index < weights.length; index++) {
    filled += weights[index - 1]
    left -= weights[index - 1]
    const atEdge = inside[index] === 0 && inside[index + 1] + inside[index - 1] > 0
    const share = inside[index] > 0 ? 1.5 : atEdge ? 0.7 : 1
    if (filled + weights[index] / 2 < share * target || left < target / 8) continue
    cuts.push(index)
    filled = 0
  }
  return cuts
}
