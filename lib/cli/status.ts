import type { Command } from 'commander'
import { counted } from '../problems.js'
import type { LandedFile, Status, TableStatus } from '../run/status.js'
import { subcommand } from './command.js'
import { harmless, paint, print } from './terminal.js'

/** `--json` has them all. */
const SHOWN = 5

export function addStatus(program: Command): void {
  subcommand(program, 'status', 'show the last batch, what is waiting and what was refused', [
    'scd2 status s3://lake/history',
    'scd2 status s3://lake/history/customers --json',
  ])
    .argument('<place>', "a table, or the stack's output TableUri or StateMachineArn")
    .option('--json', 'print one line of JSON')
    .action(async (place: string, { json }: { json?: boolean }) => {
      const { status } = await import('../run/status.js')
      const found = await status(place)
      print(json ? JSON.stringify(found) : describeStatus(found))
    })
}

/** The tables that need attention come last, where they stay on the screen. */
export function describeStatus({ tables, unclaimed }: Status): string {
  const width = Math.min(40, Math.max(...tables.map(({ name = '' }) => name.length)))
  const blocks = tables.map((table) => [headOf(table, width), ...detailsOf(table).map((line) => `  ${line}`)])
  const lines = [...blocks.filter((block) => block.length === 1), ...blocks.filter((block) => block.length > 1)].flat()
  if (unclaimed.length > 0) {
    lines.push(paint('red', `${counted(unclaimed.length, 'file')} under no table's prefix:`), ...listFiles(unclaimed))
  }
  if (tables.length > 1) lines.push(totalOf(tables))
  return lines.join('\n')
}

const toSecond = (time: string) => time.replace(/\.\d+Z$/, 'Z')

function headOf({ name, table, version, lastBatch: last, error }: TableStatus, width: number): string {
  const title = paint('bold', harmless(name ?? table).padEnd(width))
  if (error) return `${title}  cannot be read`
  if (version === 0) return `${title}  no batch yet`
  const batch = last
    ? `, last batch ${last.at}: ${counted(last.rows, 'row')}, merged ${toSecond(last.committedAt)}`
    : ''
  return `${title}  version ${version}${batch}`
}

function detailsOf({ error, overdue, waiting = [], refused }: TableStatus): string[] {
  const indented = (text: string) => text.split('\n').map((line) => `  ${harmless(line)}`)
  const refusals = refused.slice(-SHOWN).flatMap(({ sources, refusedAt, code, message }) => {
    const others = sources.length > 1 ? ` and ${counted(sources.length - 1, 'other')}` : ''
    const head = `${paint('red', 'refused')} ${harmless(sources[0])}${others} at ${toSecond(refusedAt)} (${code})`
    return [head, ...(message ? indented(message) : [])]
  })
  return [
    ...(error ? indented(error) : []),
    ...(overdue ? [`${paint('red', 'overdue')}: no batch for more than ${harmless(overdue)}`] : []),
    ...(waiting.length > 0 ? [`${paint('yellow', 'waiting')}: ${counted(waiting.length, 'file')}`] : []),
    ...listFiles(waiting),
    ...(refused.length > SHOWN ? [counted(refused.length - SHOWN, 'earlier refusal')] : []),
    ...refusals,
  ]
}

function listFiles(files: (LandedFile & { needsMarker?: true })[]): string[] {
  const lineOf = ({ uri, landedAt, needsMarker }: (typeof files)[number]) =>
    `  ${harmless(uri)}, landed ${toSecond(landedAt)}${needsMarker ? ', needs its _SUCCESS' : ''}`
  return [...files.slice(0, SHOWN).map(lineOf), ...(files.length > SHOWN ? [`  and ${files.length - SHOWN} more`] : [])]
}

function totalOf(tables: TableStatus[]): string {
  const count = (holds: (table: TableStatus) => unknown) => tables.filter(holds).length
  return (
    `${counted(tables.length, 'table')}: ${count(({ waiting }) => waiting?.length)} with files waiting, ` +
    `${count(({ refused, error }) => refused.length || error)} with refusals, ${count(({ overdue }) => overdue)} overdue`
  )
}
