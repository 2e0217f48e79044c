/** Records that are plain objects: each member is a cell of text. */
import { STRING } from '../../columns/types.js'
import { RefusalError } from '../../errors.js'
import { MAX_COLUMNS } from '../limits.js'
import type { Chunk, SourceLayout, SourceOptions } from '../source.js'
import type { JsonCursor } from './cursor.js'
import { Kind, type Member } from './member.js'
import { Members } from './members.js'
import { Cells, type Description, type RowMaker, type Survey } from './records.js'

/** The fields are in the order in which they first appear. */
export class ObjectSurvey implements Survey {
  readonly members = new Members()
  readonly fields: Member[] = []
  /** The fields that have held an object or an array. */
  readonly nested = new Set<Member>()
  rows = 0
  private textBytes = 0

  constructor(private readonly filter: SourceOptions['filter']) {}

  get bytes(): number {
    return this.textBytes + 4 * this.fields.length * this.rows
  }

  pass(cursor: JsonCursor): void {
    this.members.read(cursor)
  }

  take(text: Buffer): undefined {
    const { found, count } = this.members
    let news = false
    for (let index = 0; index < count; index++) {
      this.textBytes += found[index].end - found[index].start
      news ||= this.isNews(found[index])
    }
    if (news) this.learn(text)
    this.rows++
  }

  isNews(member: Member): boolean {
    return member.field < 0 || (member.kind === Kind.Nested && !this.nested.has(member))
  }

  /** Takes in the last object's fields, and says whether any was new. Of a row that is skipped, only the filter's count. */
  learn(text: Buffer): boolean {
    const { members } = this
    const judged = this.filter?.columns.map((name) => members.get(name)) ?? []
    const kept = this.filter?.keeps(judged.map((member) => member?.textIn(text) ?? null)) ?? true
    const counted = members.found.slice(0, members.count).filter((member) => kept || judged.includes(member))
    const news = counted.filter((member) => this.isNews(member))
    for (const member of news) this.adopt(member, member.kind === Kind.Nested)
    return news.length > 0
  }

  adopt(member: Member, nested: boolean): void {
    if (member.field < 0) member.field = this.fields.push(member) - 1
    if (nested) this.nested.add(member)
  }

  describe(fileName: string): Description {
    checkWidth(fileName, this.members.size)
    return {
      fields: this.fields.map(({ name }) => ({ id: 0, name, type: STRING })),
      jsonFields: [...this.nested].map(({ name }) => name),
    }
  }
}

export function checkWidth(fileName: string, columns: number): void {
  if (columns <= MAX_COLUMNS) return
  throw new RefusalError(
    `${fileName} has more than the limit of ${MAX_COLUMNS} columns. Put varying fields in a nested object.`,
    { code: 'too-many-columns' },
  )
}

export class ObjectRows implements RowMaker {
  readonly cells: Cells
  outgrown = false
  private readonly survey: ObjectSurvey
  private readonly fields: Member[]

  constructor(
    { fields, jsonFields }: Pick<SourceLayout, 'fields' | 'jsonFields'>,
    chunkBytes: number,
    private readonly options: SourceOptions,
  ) {
    this.cells = new Cells(fields.length, chunkBytes, options.nullValues)
    this.survey = new ObjectSurvey(options.filter)
    this.fields = fields.map(({ name }) => this.survey.members.named(name))
    for (const member of this.fields) this.survey.adopt(member, jsonFields?.includes(member.name) ?? false)
  }

  pass(cursor: JsonCursor): void {
    this.survey.members.read(cursor)
  }

  take(text: Buffer, place: number): undefined {
    const { cells, survey } = this
    const { found, count } = survey.members
    let news = false
    cells.addRow(place)
    for (let index = 0; index < count; index++) {
      cells.set(text, found[index])
      news ||= survey.isNews(found[index])
    }
    if (news && !this.outgrown) this.outgrown = survey.learn(text)
    if (this.options.markAbsent && (news || count < this.fields.length)) {
      for (const member of this.fields) if (!survey.members.has(member)) cells.markAbsent(member.field)
    }
  }

  salvage(text: Buffer, place: number): void {
    this.cells.addRow(place)
    for (const member of this.fields) if (this.survey.members.has(member)) this.cells.setIfText(text, member)
  }

  chunk(text: Buffer): Chunk {
    return this.cells.chunk(text)
  }
}
