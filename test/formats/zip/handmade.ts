import { crc32, deflateRawSync } from 'node:zlib'

const words = (...values) => Buffer.from(Uint32Array.from(values).buffer)

/** A zip archive of these contents by name. */
export function zipOf(files, { stored = false } = {}) {
  const [locals, directory] = [[], []]
  let offset = 0
  for (const [path, content] of Object.entries(files)) {
    const [name, bytes] = [Buffer.from(path), Buffer.from(content)]
    const data = stored ? bytes : deflateRawSync(bytes)
    const method = Buffer.of(20, 0, 0, 0, stored ? 0 : 8, 0)
    const shared = Buffer.concat([method, words(0, crc32(bytes), data.length, bytes.length, name.length)])
    locals.push(words(0x04034b50), shared, name, data)
    directory.push(words(0x02014b50), Buffer.of(20, 0), shared, Buffer.alloc(10), words(offset), name)
    offset += 30 + name.length + data.length
  }
  const listing = Buffer.concat(directory)
  const end = words(0x06054b50, 0, 0x10001 * Object.keys(files).length, listing.length, offset)
  return Buffer.concat([...locals, listing, end, Buffer.alloc(2)])
}

/** A workbook of sheets by name, each the XML of its rows. Style `n` has `formats[n - 1]`, a code or a built-in id. */
export function workbookOf(sheets, { strings = [], formats = [], settings = '', parts = {}, stored = false } = {}) {
  const names = Object.keys(sheets)
  const link = (type, target) => `<Relationship Id="${target}" Type="http://example.com/${type}" Target="${target}"/>`
  const links = [
    ...names.map((_, at) => link('worksheet', `${at}.xml`)),
    link('styles', 'styles.xml'),
    link('sharedStrings', 'strings.xml'),
  ]
  const codes = formats.map((code, at) => (code.length ? `<numFmt numFmtId="${200 + at}" formatCode='${code}'/>` : ''))
  const styles = formats.map((code, at) => `<xf numFmtId="${code.length ? 200 + at : code}"/>`)
  const listed = names.map((name, at) => `<sheet name="${name}" r:id="${at}.xml"/>`)
  const files = {
    '[Content_Types].xml': '<Types/>',
    '_rels/.rels': `<Relationships>${link('officeDocument', '/xl/workbook.xml')}</Relationships>`,
    'xl/workbook.xml': `<workbook>${settings}<sheets>${listed.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${links.join('')}</Relationships>`,
    'xl/styles.xml': `<styleSheet><numFmts>${codes.join('')}</numFmts><cellXfs><xf/>${styles.join('')}</cellXfs></styleSheet>`,
    'xl/strings.xml': `<sst>${strings.map((xml) => `<si>${xml}</si>`).join('')}</sst>`,
    ...Object.fromEntries(
      names.map((name, at) => [`xl/${at}.xml`, `<worksheet><sheetData>${sheets[name]}</sheetData></worksheet>`]),
    ),
  }
  return zipOf({ ...files, ...parts }, { stored })
}

/** The XML of rows. A cell that is XML already stays as it is. */
export function rowsOf(...rows) {
  const cellOf = (cell) => (cell.startsWith('<') ? cell : `<c t="inlineStr"><is><t>${cell}</t></is></c>`)
  return rows.map((cells) => `<row>${cells.map(cellOf).join('')}</row>`).join('')
}
