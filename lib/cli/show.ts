import type { Command } from 'commander'
import { cellReader } from '../columns/cells.js'
import { scanVersions } from '../query/scan.js'
import { openStorage } from '../storage/open.js'
import { requireTable } from '../table/open.js'
import { textOf } from '../values/format.js'

export function addShow(program: Command): void {
  program
    .command('show')
    .argument('<table>')
    .option('--format <format>')
    .action(async (location: string) => {
      const table = await requireTable(openStorage(location))
      const cell = (text: string | null) =>
        /[",\r\n]/.test(text ?? '') ? `"${text?.replaceAll('"', '""')}"` : (text ?? '')
      console.log(table.fields.map(({ name }) => cell(name)).join(','))
      for await (const columns of scanVersions(table)) {
        const readers = columns.map(cellReader)
        for (let row = 0; row < columns[0].length; row++) {
          console.log(readers.map((read, index) => cell(textOf(columns[index].type, read(row)))).join(','))
        }
      }
    })
}
