/** What a workbook says about its sheets: where they are, and what their numbers mean. */
import { posix } from 'node:path'
import { RefusalError } from '../../errors.js'
import type { ReadableFile } from '../../storage/storage.js'
import type { Archive, Member } from '../zip/archive.js'
import { type Epoch, type Style, styleOf } from './numbers.js'
import { type Attributes, walkAll } from './xml.js'

/** What all the sheets share. Plain JSON. */
export interface Workbook {
  epoch: Epoch
  styles: Style[]
  /** Stored numbers are given the mark with which numbers in text cells are to be read. */
  decimalMark: string
  strings: Member | undefined
  /** Its writer asks for every formula to be calculated when it is opened. */
  uncalculated: boolean
}

export interface Sheet {
  name: string
  hidden: boolean
  part: Member
}

/** Excel allows about 65,000 styles. */
const MAX_ELEMENTS = 200_000

export async function openWorkbook(
  file: ReadableFile,
  archive: Archive,
  decimalMark: string,
): Promise<{ workbook: Workbook; sheets: Sheet[] }> {
  // The names of parts match in any letter case.
  const names = new Map(archive.names.map((name) => [name.toLowerCase(), name]))
  const partAt = (path: string) => archive.member(names.get(path.toLowerCase()) ?? path)
  const elementsOf = async (path: string, wanted: RegExp) => gather(file, await partAt(path), wanted)
  const linksOf = async (path: string) => {
    const folder = posix.dirname(path)
    const links = await elementsOf(posix.join(folder, '_rels', `${posix.basename(path)}.rels`), /\/Relationship$/)
    return links.map(({ Id: id, Type: type = '', Target: target = '' }) => ({
      id,
      type: posix.basename(type),
      path: posix.resolve('/', folder, target).slice(1),
    }))
  }

  const main = (await linksOf('')).find(({ type }) => type === 'officeDocument')?.path ?? 'xl/workbook.xml'
  if (/^(word|ppt)\/|\.bin$/.test(main)) {
    const what = main.endsWith('.bin') ? 'a binary Excel workbook (.xlsb)' : 'an Office document and no workbook'
    throw new RefusalError(`${file.name} is ${what}. Save the table as .xlsx or CSV.`, { code: 'unknown-format' })
  }
  const links = await linksOf(main)
  const pathOf = (type: string) => links.find((link) => link.type === type)?.path
  const elements = await elementsOf(main, /^(workbook\/(workbookPr|fileVersion|calcPr)|sheets\/sheet)$/)
  const isSet = (attribute: string) => elements.some((element) => /^(1|true)$/.test(element[attribute] ?? ''))

  const sheets: Sheet[] = []
  const sheetPaths = new Map(links.flatMap(({ id, type, path }) => (type === 'worksheet' ? [[id, path]] : [])))
  for (const { name = '', state = 'visible', ...rest } of elements.filter(({ tag }) => tag === 'sheet')) {
    const id = Object.entries(rest).find(([attribute]) => attribute.endsWith(':id'))?.[1]
    const path = sheetPaths.get(id)
    if (path) sheets.push({ name, hidden: state !== 'visible', part: await partAt(path) })
    sheetPaths.delete(id)
  }
  const [stylesPath, stringsPath] = [pathOf('styles'), pathOf('sharedStrings')]
  const byLibreOffice = elements.some(({ appName }) => appName === 'Calc')
  const workbook: Workbook = {
    epoch: isSet('date1904') ? '1904' : byLibreOffice ? '1899' : '1900',
    styles: stylesPath ? stylesOf(await elementsOf(stylesPath, /^(numFmts\/numFmt|cellXfs\/xf)$/)) : [],
    strings: stringsPath && names.has(stringsPath.toLowerCase()) ? await partAt(stringsPath) : undefined,
    decimalMark,
    uncalculated: isSet('fullCalcOnLoad'),
  }
  return { workbook, sheets }
}

/** The attributes, and the name as `tag`, of each element whose `parent/name` is wanted. */
async function gather(file: ReadableFile, part: Member, wanted: RegExp): Promise<Attributes[]> {
  const elements: Attributes[] = []
  await walkAll(file, part, {
    open(tag, attributes, parent) {
      if (wanted.test(`${parent}/${tag}`) && elements.push({ ...attributes, tag }) > MAX_ELEMENTS) {
        throw new Error(`more than ${MAX_ELEMENTS} elements`)
      }
    },
  })
  return elements
}

function stylesOf(elements: Attributes[]): Style[] {
  const codes = new Map(
    elements.flatMap(({ tag, numFmtId, formatCode }) => (tag === 'numFmt' ? [[numFmtId, formatCode]] : [])),
  )
  return elements.flatMap(({ tag, numFmtId }) =>
    tag === 'xf' ? styleOf(Number(numFmtId ?? 0), codes.get(numFmtId)) : [],
  )
}
