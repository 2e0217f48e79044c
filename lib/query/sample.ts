interface Kept<T> {
  place: number
  weight: number
  item: T
  bytes: number
}

/** These keep a page that holds the sample quick to open. */
const MAX_ITEMS = 5000
const MAX_BYTES = 6 * 2 ** 20
const HEAVIEST = 100

/** Keeps all of a stream if it is small. Otherwise items at even steps, and the heaviest. Nothing is random. */
export class Sample<T> {
  private offered = 0
  private stride = 1
  private even: Kept<T>[] = []
  private evenBytes = 0
  private readonly heaviest: Kept<T>[] = []
  private lightest = 1

  /** `make` runs only for an item that may be kept. A weight of 1 is never among the heaviest. */
  offer(weight: number, make: () => T): void {
    const place = this.offered++
    const onStep = place % this.stride === 0
    if (!onStep && weight <= this.lightest) return
    const item = make()
    const kept = { place, weight, item, bytes: JSON.stringify(item).length }
    if (onStep) this.addEven(kept)
    if (weight > this.lightest) this.addHeavy(kept)
  }

  private addEven(kept: Kept<T>): void {
    this.even.push(kept)
    this.evenBytes += kept.bytes
    while (this.even.length > MAX_ITEMS || (this.evenBytes > MAX_BYTES && this.even.length > 1)) {
      this.stride *= 2
      this.even = this.even.filter(({ place }) => place % this.stride === 0)
      this.evenBytes = bytesIn(this.even)
    }
  }

  private addHeavy(kept: Kept<T>): void {
    const { heaviest } = this
    heaviest.splice(heaviest.findLastIndex(({ weight }) => weight >= kept.weight) + 1, 0, kept)
    while (heaviest.length > HEAVIEST || bytesIn(heaviest) > MAX_BYTES / 2)
      this.lightest = (heaviest.pop() as Kept<T>).weight
  }

  /** The items are in the stream's order. */
  finish(): { items: T[]; stride: number; heaviest: number } {
    const kept = [...new Set([...this.even, ...this.heaviest])].sort((a, b) => a.place - b.place)
    return { items: kept.map(({ item }) => item), stride: this.stride, heaviest: this.heaviest.length }
  }
}

function bytesIn(items: Kept<unknown>[]): number {
  return items.reduce((sum, { bytes }) => sum + bytes, 0)
}
