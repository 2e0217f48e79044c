import { RefusalError } from '../../errors.js'
import { addProblem, listProblems, noProblems } from '../../problems.js'
import { withoutFaults } from '../chunks.js'
import type { Chunk, RowProblem } from '../source.js'
import type { RecordReader, RowMaker } from './records.js'

/** Takes the records that a walk through a file passes, and sees to the bad ones. This one only counts them. */
export class Intake<Reader extends RecordReader = RecordReader> {
  readonly problems = noProblems<RowProblem>()
  protected text: Buffer = Buffer.alloc(0)

  constructor(readonly reader: Reader) {}

  /** It takes no more records until its chunk has been asked for. */
  get full(): boolean {
    return false
  }

  /** The records until the next chunk are in this text, from `_start` on. None has been passed yet. */
  open(text: Buffer, _start: number): void {
    this.text = text
  }

  /** The record that the reader last passed, with what was found wrong on the way. */
  add(place: number, _start: number, _end: number, fault: string | undefined): void {
    const message = fault ?? this.reader.take(this.text, place)
    if (message !== undefined) this.reject(place, message)
  }

  chunk(): Chunk | undefined {
    return undefined
  }

  /** For a file that has bad records and no fields, so that no piece of it will be read. */
  refusal(file: string, unit: 'line' | 'row'): RefusalError {
    const { first, total } = this.problems
    const list = listProblems({
      first: first.map(({ place, message }) => `${file} ${unit} ${place}: ${message}`),
      total,
    })
    return new RefusalError(`${file} has no ${unit} that can be read:\n${list}`, {
      code: 'bad-json',
      problems: first.map(({ place, message }) => ({ file, line: place, message })),
    })
  }

  protected reject(place: number, message: string): void {
    addProblem(this.problems, () => ({ place, message }))
  }
}

/** Makes chunks of the good records. */
export class RowIntake extends Intake<RowMaker> {
  override get full(): boolean {
    return this.reader.cells.full
  }

  override chunk(): Chunk | undefined {
    return this.reader.cells.count > 0 ? this.settle(this.reader.chunk(this.text)) : undefined
  }

  protected settle(chunk: Chunk): Chunk | undefined {
    const good = withoutFaults(chunk, this.problems)
    return good.places.length > 0 ? good : undefined
  }
}

/** Keeps bad records in their chunks, and can say how any row was written. */
class LenientIntake extends RowIntake {
  /** A copy, since reading rewrites the text. */
  private written = { text: this.text, start: 0, spans: new Map<number, [number, number]>() }
  private faults: NonNullable<Chunk['faults']> = []

  override open(text: Buffer, start: number): void {
    super.open(text, start)
    this.written = { text: Buffer.from(text.subarray(start)), start, spans: new Map() }
  }

  override add(place: number, start: number, end: number, fault: string | undefined): void {
    this.written.spans.set(place, [start - this.written.start, end - this.written.start])
    super.add(place, start, end, fault)
  }

  protected override reject(place: number, message: string): void {
    this.faults.push({ row: this.reader.cells.count, message })
    this.reader.salvage(this.text, place)
  }

  protected override settle(chunk: Chunk): Chunk {
    const { text, spans } = this.written
    const byRow = new Map([...(chunk.faults ?? []), ...this.faults.splice(0)].map((fault) => [fault.row, fault]))
    const textOf = (row: number) => text.toString('utf8', ...(spans.get(chunk.places[row]) ?? [0, 0])).trim()
    return { ...chunk, faults: [...byRow.values()].sort((a, b) => a.row - b.row), textOf }
  }
}

export function intakeFor(maker: RowMaker, keepBadRows: boolean | undefined): RowIntake {
  return keepBadRows ? new LenientIntake(maker) : new RowIntake(maker)
}
