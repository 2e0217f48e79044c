/** Tells a folder of tables from the folder of one table whose batches or parts are in subfolders. */
import { foldName } from '../columns/names.js'

import type { SourceFile } from '../sources/batches.js'
import { nameTimeReader } from '../sources/name-times.js'
import { DMS_CHANGES, DMS_FULL_LOAD } from '../sources/producers/dms.js'

import { MONTH_NAME } from '../values/pattern.js'
import { Draft } from './draft.js'
import { countOf, NOT_FOUND, RowIndex, spread } from './row-index.js'
import { glance, type Sheet } from './sheet.js'
import { isNote } from './survey.js'
import { Texts } from './texts.js'

export interface TableFolder {
  /** From the source to its files, such as `sales/orders`. */
  path: string
  files: SourceFile[]
}

/** A partition, a number or a period. */
const PART = new RegExp(
  String.raw`=|^[\d\W_]+$|^(v|q|w|part|batch|run|shard|chunk|day|week)[-_ ]?\d+$|^(\d{4}[-_ ]?)?(${MONTH_NAME}|q\d)([-_ ]?\d{4})?$`,
  'i',
)

const readTime = nameTimeReader({ timeZone: 'UTC' })

function timeIn(name: string): bigint | undefined {
  try {
    return readTime(name)
  } catch {
    // A date of unclear order.
    return 0n
  }
}

/** The files by the folders that lead to them, up to the first that is a batch or a part. */
export function subfoldersOf(files: SourceFile[]): TableFolder[] {
  const pathOf = ({ uri, depth = 1 }: SourceFile) => {
    const folders = uri.split('/').slice(-depth, -1)
    const end = folders.findIndex((folder) => PART.test(folder) || timeIn(folder) !== undefined)
    return end < 0 ? folders : folders.slice(0, end)
  }
  const data = files.filter((file) => !isNote(file))
  const paths = new Set(data.map((file) => pathOf(file).join('/')))
  const folders = new Map<string, SourceFile[]>()
  for (const file of data) {
    // A table takes all that lies below its folder.
    const own = pathOf(file)
    const length = own.findIndex((_, index) => paths.has(own.slice(0, index + 1).join('/'))) + 1
    const path = own.slice(0, length).join('/')
    if (!folders.has(path)) folders.set(path, [])
    folders.get(path)?.push({ ...file, depth: (file.depth ?? 1) - length })
  }
  return [...folders].map(([path, files]) => ({ path, files }))
}

/** Subfolders are tables if AWS DMS wrote them, if their columns differ, or if they give one key different rows at once. */
export async function areTables(folders: TableFolder[]): Promise<boolean> {
  const named = folders.filter(({ path }) => path !== '')
  if (named.length < 2) return false
  if (named.every(({ files }) => files.every(({ uri }) => DMS_FULL_LOAD.test(uri) || DMS_CHANGES.test(uri))))
    return true
  const texts = new Texts()
  const seen: { sheet: Sheet; folder: TableFolder }[] = []
  for (const folder of spread(named, 12)) {
    const sheet = await firstRows(folder, texts)
    if (sheet && seen.some((other) => differ(sheet, other.sheet, areSuccessive(folder, other.folder)))) return true
    if (sheet) seen.push({ sheet, folder })
  }
  return false
}

async function firstRows({ files }: TableFolder, texts: Texts): Promise<Sheet | undefined> {
  const file = files.findLast(({ size }) => size > 0) ?? files[0]
  const sheet = await glance(file, new Draft({}).config, texts)
  return sheet?.fields.length ? sheet : undefined
}

/** Files of one name whose dates in one folder all come before those in the other, as in `archive` and `current`. */
function areSuccessive(...folders: TableFolder[]): boolean {
  const names = folders.map(({ files }) => files.map(({ uri }) => uri.slice(uri.lastIndexOf('/') + 1)))
  const [a, b] = names.map((own) => own.map((name) => Number(timeIn(name))).sort((x, y) => x - y))
  const stems = new Set(names.map(([first]) => first.replace(/\d+|\..*/g, '')))
  return stems.size === 1 && ((a.at(-1) as number) < b[0] || (b.at(-1) as number) < a[0])
}

function differ(one: Sheet, other: Sheet, successive: boolean): boolean {
  const [a, b] = [one, other].map(({ layout }) => new Set(layout.fields.map(({ name }) => foldName(name))))
  const common = [...a].filter((name) => b.has(name)).length
  if (successive) return common < Math.max(a.size, b.size) / 2
  // Every table of Debezium's has the same envelope.
  if (common < Math.max(a.size, b.size) || a.has('payload') || a.has('after')) return true
  const firsts = new RowIndex([one.cells[0]])
  const isUnique = firsts.firsts.every((first, row) => first === row)
  return isUnique && countOf(firsts.match([other.cells[0]]), (row) => row !== NOT_FOUND) > 0
}

/** A name for each table's file: its folder's, with those above it where two are alike. */
export function nameTables(folders: TableFolder[]): string[] {
  const safe = (path: string) =>
    path
      .replaceAll('/', '.')
      .replace(/[^\p{L}\p{N}_.$-]+/gu, '_')
      .replace(/^[_.]/, 't$&')
      .slice(0, 100)
  const short = folders.map(({ path }) => safe(path.slice(path.lastIndexOf('/') + 1)))
  const taken = new Set<string>()
  return folders.map(({ path }, index) => {
    const isAlone = short.every((name, other) => other === index || foldName(name) !== foldName(short[index]))
    const name = isAlone ? short[index] : safe(path)
    let free = name
    for (let number = 2; taken.has(foldName(free)); number++) free = `${name}_${number}`
    taken.add(foldName(free))
    return free
  })
}
