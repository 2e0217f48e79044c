import { type Command, Option } from 'commander'
import { MODES } from '../config/modes.js'
import type { Mode } from '../config/schema.js'
import { UsageError } from '../errors.js'
import { counted } from '../problems.js'
import type { ProposeOptions } from '../propose/propose.js'
import type { TableFolder } from '../propose/tables.js'
import { positiveInteger, SOURCE_HELP, subcommand } from './command.js'
import { harmless, print, tell } from './terminal.js'

interface Flags {
  key?: string[]
  config?: string
  mode?: Mode
  timeZone?: string
  dateFormat?: string
  encoding?: string
  delimiter?: string
  columns?: string[]
  headerLine?: number
  sheet?: string
  jsonPath?: string
  out?: string
  oneTable?: boolean
}

const DEFAULT_OUT = 'tables'

const addNames = (text: string, names: string[] = []) => [...names, ...text.split(',').map((name) => name.trim())]

export function addInit(program: Command): void {
  subcommand(program, 'init', 'propose a configuration from the batches of a source', [
    'scd2 init exports/ > customers.yaml',
    'scd2 init s3://landing/topics/shop.customers --key id > customers.yaml',
    'scd2 init s3://landing/dms --out tables',
  ])
    .argument('<source...>', SOURCE_HELP)
    .option('--key <columns>', 'the key, as a,b', addNames)
    .option('--config <file>', 'settings to keep and complete')
    .addOption(new Option('--mode <mode>', 'what a batch holds').choices(MODES))
    .option('--time-zone <zone>', 'the IANA zone of times with no offset')
    .option('--date-format <pattern>', 'such as dd/MM/yyyy')
    .option('--encoding <name>', 'such as windows-1250')
    .option('--delimiter <text>', 'what is between the cells')
    .option('--columns <names>', 'the columns of files with no header, as a,b,c', addNames)
    .option('--header-line <n>', 'the line of the header, from 1', positiveInteger)
    .option('--sheet <name>', 'the sheet of a workbook')
    .option('--json-path <path>', 'where the rows are in a JSON document')
    .option('--out <folder>', `take each subfolder for a table, and write their files here (default: ${DEFAULT_OUT})`)
    .addOption(new Option('--one-table', 'take the subfolders for parts of one table').conflicts('out'))
    .action(init)
}

async function init(sources: string[], flags: Flags): Promise<void> {
  const options = await optionsOf(flags)
  const { listSources } = await import('../sources/batches.js')
  const { openStorage } = await import('../storage/open.js')
  const { proposeFor } = await import('../propose/propose.js')
  const { areTables, subfoldersOf } = await import('../propose/tables.js')
  const files = await listSources(sources, openStorage)
  const folders = sources.length === 1 && !flags.oneTable ? subfoldersOf(files) : []
  if (flags.out !== undefined || (await areTables(folders)))
    return initTables(folders, flags.out ?? DEFAULT_OUT, options)
  const { yaml, doubts } = await proposeFor(files, options)
  print(yaml.trimEnd())
  if (doubts.length > 0 && !process.stdout.isTTY)
    tell(`The top of the configuration lists ${counted(doubts.length, 'doubt')}.`)
}

async function optionsOf({ key, config: path, sheet, jsonPath, ...flags }: Flags): Promise<ProposeOptions> {
  const config = path === undefined ? undefined : (await import('../config/file.js')).readConfigFile(path)
  const { mode, timeZone, dateFormat, encoding, delimiter, columns, headerLine } = flags
  const over = <T extends object>(base: object | undefined, fields: T) => {
    const given = Object.entries({ ...fields }).filter(([, value]) => value !== undefined)
    return (given.length > 0 ? { ...base, ...Object.fromEntries(given) } : base) as T | undefined
  }
  const sections = {
    csv: over(config?.csv, { encoding, delimiter, columns, headerLine }),
    xlsx: over(config?.xlsx, { sheet }),
    json: over(config?.json, { path: jsonPath }),
  }
  return { key, config: over(config, { mode, timeZone, dateFormat, ...sections }) }
}

async function initTables(folders: TableFolder[], out: string, options: ProposeOptions): Promise<void> {
  const tables = folders.filter(({ path }) => path !== '')
  if (tables.length === 0) {
    throw new UsageError('--out is for one folder that has a subfolder for each table. Leave it out, and add > FILE.', {
      code: 'no-source-tables',
    })
  }
  const { writeConfigs } = await import('../propose/folder.js')
  const count = { written: 0, kept: 0, none: 0 }
  const undecided: string[] = []
  for await (const { name, file, doubts } of writeConfigs(tables, out, options)) {
    count[file]++
    const title = file === 'none' ? `${name} (no file was written)` : name
    if (doubts.length > 0) undecided.push([`  ${title}`, ...doubts.map((doubt) => `    ${harmless(doubt)}`)].join('\n'))
  }
  const kept = count.kept > 0 ? `, and kept ${count.kept} that ${count.kept === 1 ? 'was' : 'were'} there` : ''
  print(
    `Found ${counted(tables.length, 'table')}. Wrote ${counted(count.written, 'configuration')} to ${harmless(out)}${kept}.`,
  )
  if (undecided.length > 0)
    print(`${counted(undecided.length, 'table needs', 'tables need')} a decision:\n${undecided.join('\n')}`)
  const loose = folders.find(({ path }) => path === '')?.files ?? []
  if (loose.length > 0)
    tell(`${counted(loose.length, 'file is', 'files are')} in no table's folder, such as ${loose[0].uri}.`)
}
