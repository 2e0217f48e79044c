/** Finds rows by their cells in some columns. */

export const NOT_FOUND = -1

export class RowIndex {
  /** For each row, the first that has the same cells. */
  readonly firsts: Int32Array
  /** Rows, counted from 1. */
  private readonly slots: Int32Array

  constructor(private readonly columns: readonly Int32Array[]) {
    const rows = columns[0].length
    this.slots = new Int32Array(2 ** Math.ceil(Math.log2(2 * rows + 1)))
    this.firsts = new Int32Array(rows)
    for (let row = 0; row < rows; row++) {
      const slot = this.slotOf(columns, row)
      this.slots[slot] ||= row + 1
      this.firsts[row] = this.slots[slot] - 1
    }
  }

  /** For each row of other columns, the first row here that has the same cells. */
  match(others: readonly Int32Array[]): Int32Array {
    return others[0].map((_, row) => this.slots[this.slotOf(others, row)] - 1)
  }

  private slotOf(others: readonly Int32Array[], row: number): number {
    const { columns, slots } = this
    let hash = 0
    for (const cells of others) {
      hash = Math.imul(hash ^ cells[row], 0x9e3779b1)
      hash ^= hash >>> 15
    }
    for (let slot = hash; ; slot++) {
      slot &= slots.length - 1
      const own = slots[slot] - 1
      if (own === NOT_FOUND) return slot
      let at = 0
      while (at < columns.length && columns[at][own] === others[at][row]) at++
      if (at === columns.length) return slot
    }
  }
}

export function countOf(numbers: Int32Array, test: (number: number, row: number) => boolean): number {
  let count = 0
  for (let row = 0; row < numbers.length; row++) if (test(numbers[row], row)) count++
  return count
}

/** At most `count` of the items, evenly spread, with the first and the last among them. */
export function spread<T>(items: readonly T[], count: number): T[] {
  if (items.length <= count) return [...items]
  return Array.from({ length: count }, (_, at) => items[Math.round((at * (items.length - 1)) / (count - 1))])
}
