/** Settles which files of an archive hold the table. */
import { foldName } from '../../columns/names.js'
import { type Field, typeName } from '../../columns/types.js'
import { RefusalError } from '../../errors.js'
import { quote } from '../../problems.js'
import type { Warning } from '../../warnings.js'
import { best, knownNames } from '../csv/find-header.js'
import { quoteSome } from '../quote-some.js'
import type { SourceLayout, SourceOptions } from '../source.js'
import type { Member } from './archive.js'

/** Plain JSON. */
export interface Part {
  member: Member
  inMemory: boolean
  layout: SourceLayout
}

const LITTER = /(^|\/)(__MACOSX\/|\.(?!\.?\/)|~\$|(_SUCCESS|Thumbs\.db|desktop\.ini)$)/i
const NOT_DATA =
  /(^|\/)((read_?me|licen[cs]e|notice|copying|changelog)(\.txt)?|datapackage\.json)$|\.(md|rst|pdf|html?|docx?|rtf|png|jpe?g|gif|svg|md5|sha\d*|crc)$/i
const DATE = /(19|20)\d\d[-_]?(0[1-9]|1[0-2])[-_]?[0-3]\d([-_T ]?\d\d([-:]?\d\d){1,2}(?!\d))?/

export function dataFiles(archive: string, all: string[], { zip }: SourceOptions): string[] {
  const files = all.filter((name) => !LITTER.test(name)).sort()
  const pattern = zip?.files
  const names = files.filter((name) => (pattern === undefined ? !NOT_DATA.test(name) : matches(name, pattern)))
  if (names.length > 0) return names
  const lacks = pattern === undefined ? 'no data file' : `no file that matches zip.files, ${quote(pattern)}`
  const has = files.length > 0 ? ` It has ${quoteSome(files)}.` : ''
  throw new RefusalError(`${archive} is a zip archive with ${lacks}.${has}`, { code: 'no-data-file' })
}

/** With or without its folders. `*` stands for anything. */
function matches(name: string, pattern: string): boolean {
  const literals = foldName(pattern)
    .split(/\*+/)
    .map((literal) => literal.replace(/[^\w]/g, (mark) => (mark < '\x80' ? `\\${mark}` : mark)))
  return new RegExp(`(^|/)${literals.join('.*')}$`).test(foldName(name))
}

/** A file that plainly holds something else is passed over. Those that are left must be parts of one export. */
export function chooseParts(
  archive: string,
  all: Part[],
  options: SourceOptions,
): { parts: Part[]; warnings: Warning[] } {
  const filled = all.filter(({ layout }) => layout.fields.length > 0)
  if (filled.length === 0) return { parts: [], warnings: [] }
  const known = (part: Part) =>
    knownNames(
      part.layout.fields.map(({ name }) => name),
      options,
    )
  const main = best(filled, (part) => [known(part), part.member.size])
  // One of the same width may be a part that has no header.
  const isOther = (part: Part) =>
    !options.zip?.files &&
    known(part) === 0 &&
    known(main) > 0 &&
    part.layout.fields.length !== main.layout.fields.length
  const parts = filled.filter((part) => !isOther(part))
  const odd = parts.find((part) => !fits(part.layout, main.layout))
  if (odd) {
    throw new RefusalError(
      `${archive} has files with different columns: ${quoteSome(namesOf([main, odd]))}. Choose with zip.files: ${quote(main.member.name)}, in which * stands for anything.`,
      { code: 'several-tables' },
    )
  }
  if (!options.zip?.files && new Set(namesOf(parts).map((name) => DATE.exec(name)?.[0])).size > 1) {
    throw new RefusalError(
      `${archive} has files of different times: ${quoteSome(namesOf(parts))}. Unpack it and merge the folder, so that each is a batch. If they are one batch, set zip.files: "*".`,
      { code: 'several-batches' },
    )
  }
  const others = namesOf(filled.filter(isOther))
  const message = `${archive}: ${quoteSome(others)} passed over for lack of the key. Set zip.files to choose.`
  return { parts, warnings: others.length > 0 ? [{ code: 'file-passed-over', message, count: others.length }] : [] }
}

function namesOf(parts: Part[]): string[] {
  return parts.map(({ member }) => member.name)
}

/** JSON has no header, so its files may differ in the fields that they happen to have. */
function fits(a: SourceLayout, b: SourceLayout): boolean {
  const types = new Map(b.fields.map(({ name, type }) => [foldName(name), typeName(type)]))
  const shared = a.fields.filter(({ name }) => types.has(foldName(name)))
  if (shared.some(({ name, type }) => types.get(foldName(name)) !== typeName(type))) return false
  const most = Math.max(a.fields.length, b.fields.length)
  return a.format === b.format && (a.format.startsWith('json') ? 2 * shared.length >= most : shared.length === most)
}

export function joinLayouts({ parts, warnings }: ReturnType<typeof chooseParts>): SourceLayout {
  if (parts.length === 0) return { format: 'csv', fields: [], pieces: [], details: null }
  const layouts = parts.map(({ layout }) => layout)
  const [first] = layouts
  const fields = new Map<string, Field>()
  for (const field of layouts.flatMap((layout) => layout.fields)) {
    if (!fields.has(foldName(field.name))) fields.set(foldName(field.name), field)
  }
  const union = <T>(of: (layout: SourceLayout) => T[] | undefined) => [
    ...new Set(layouts.flatMap((layout) => of(layout) ?? [])),
  ]
  const marks = union(({ decimalMark }) => decimalMark && [decimalMark])
  return {
    ...first,
    fields: [...fields.values()],
    pieces: parts.flatMap(({ member, layout }) => layout.pieces.map((piece) => ({ ...piece, member: member.name }))),
    decimalMark: marks.length > 1 ? 'either' : marks[0],
    jsonFields: union((layout) => layout.jsonFields),
    envelope: first.envelope && { ...first.envelope, tables: union(({ envelope }) => envelope?.tables) },
    warnings: [...warnings, ...union((layout) => layout.warnings)],
    archive: parts.map((part): Part => ({ ...part, layout: { ...part.layout, pieces: [] } })),
  }
}
