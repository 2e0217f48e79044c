/** The commands that mend a table's history. */
import { type Command, InvalidArgumentError } from 'commander'
import { UsageError } from '../errors.js'
import { counted } from '../problems.js'
import type { Alter, Conditions } from '../upkeep/mend/messages.js'
import type { Mending, MendSummary } from '../upkeep/mend.js'
import { positiveInteger, subcommand, TABLE_HELP } from './command.js'
import { interruption, sayIfInterrupted } from './interrupt.js'
import { addCondition } from './query-flags.js'
import { printWarnings } from './summary.js'
import { print, tell } from './terminal.js'

interface Flags {
  dryRun?: boolean
  partitions?: number
  pipeline?: string
  json?: boolean
}

function addPair(text: string, pairs: Record<string, string> = {}): Record<string, string> {
  const [, name, value] = /^(.+)=([^=]+)$/s.exec(text) ?? []
  if (name === undefined) throw new InvalidArgumentError('Write it as name=value.')
  return { ...pairs, [name]: value }
}

function addNullValue(text: string, values: Record<string, string[]> = {}): Record<string, string[]> {
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? []
  if (name === undefined) throw new InvalidArgumentError('Write it as column=text.')
  return { ...values, [name]: [...(Object.hasOwn(values, name) ? values[name] : []), value] }
}

function withMendFlags(command: Command): Command {
  return command
    .argument('<table>', TABLE_HELP)
    .option('--partitions <n>', 'the number of key ranges; it never changes the result', positiveInteger)
    .option('--pipeline <arn>', "run it on AWS, given the stack's output StateMachineArn")
    .option('--dry-run', 'say what would change, and commit nothing')
    .option('--json', 'print the result as JSON')
}

async function run(table: string, mending: Mending, { dryRun, partitions, pipeline, json }: Flags): Promise<void> {
  const asked = { ...mending, dryRun, partitions }
  if (pipeline !== undefined) sayIfInterrupted('An execution that has started carries on: follow it in Step Functions.')
  const summary =
    pipeline === undefined
      ? await (await import('../run/mend.js')).mendLocally(table, asked, interruption())
      : await (await import('../run/submit.js')).submitMending(pipeline, table, asked, tell)
  print(json ? JSON.stringify(summary) : describe(summary, dryRun))
  printWarnings(summary)
}

function describe(
  { kind, version, committed, keys, versionsRemoved, filesRewritten }: MendSummary,
  dryRun = false,
): string {
  if (!committed && !dryRun) return `Nothing to do, still version ${version}.`
  const head = dryRun ? 'Dry run, nothing committed' : `Version ${version}`
  if (kind === 'lift') return `${head}: ${counted(keys, 'key')} let in again.`
  const versions = `${counted(Math.abs(versionsRemoved), 'version')} ${versionsRemoved < 0 ? 'more' : 'fewer'}`
  return `${head}: ${counted(keys, 'key')} ${kind === 'erase' ? 'erased' : 'changed'}, ${versions}, ${counted(filesRewritten, 'file')} rewritten.`
}

export function addAlter(program: Command): void {
  const command = subcommand(program, 'alter', 'rename, retype or remove columns in the whole history', [
    'scd2 alter history --rename zip=postcode',
    "scd2 alter history --type 'amount=decimal(12,2)' --remove exported_at --dry-run",
    'scd2 alter history --format born=epoch-days --type stock=long --null-value stock=N/A',
  ])
    .option('--rename <old=new>', 'give a column another name; can be repeated', addPair)
    .option('--type <column=TYPE>', 'convert every stored value exactly; can be repeated', addPair)
    .option(
      '--format <column=FORMAT>',
      'read its values as epoch-days, a pattern or the like; can be repeated',
      addPair,
    )
    .option('--null-value <column=TEXT>', 'make that value null there; can be repeated', addNullValue)
    .option(
      '--remove <column>',
      'take a column out, and join the versions that only it told apart; can be repeated',
      (name, names: string[] = []) => [...names, name],
    )
  type AlterFlags = Flags &
    Pick<Alter, 'rename' | 'remove'> & {
      type?: Alter['types']
      format?: Alter['formats']
      nullValue?: Alter['nullValuesIn']
    }
  withMendFlags(command).action((table: string, { rename, type, format, nullValue, remove, ...flags }: AlterFlags) => {
    sayIfInterrupted('The table is whole: it is either altered or as it was.')
    return run(table, { kind: 'alter', rename, types: type, formats: format, nullValuesIn: nullValue, remove }, flags)
  })
}

export function addRetract(program: Command): void {
  const command = subcommand(program, 'retract', 'take out one snapshot or change, and keep all that came after', [
    'scd2 retract history --at 2024-03-01',
    'scd2 retract history --at 2204-05-02T09:00:00Z --where id=1002',
  ])
    .requiredOption('--at <time>', 'the exact time of the observations, in ISO 8601')
    .option('--where <column=value>', 'only of these keys; can be repeated', addCondition)
  withMendFlags(command).action(
    (table: string, { at, where, ...flags }: Flags & { at: string; where?: Conditions }) => {
      sayIfInterrupted('The table is whole: the observations are either all out or all in.')
      return run(table, { kind: 'retract', at, where }, flags)
    },
  )
}

export function addErase(program: Command): void {
  const command = subcommand(program, 'erase', 'remove keys from every file of the table, for good', [
    'scd2 erase history --where id=1002 --yes',
    'scd2 erase history --keys requests.csv --dry-run',
  ])
    .option('--where <column=value>', 'the keys; can be repeated', addCondition)
    .option('--keys <file>', "a file with the key's columns, or with one key on each line")
    .option('--lift', 'let erased keys in again')
    .option('--yes', 'confirm that this cannot be undone')
  type EraseFlags = Flags & { where?: Conditions; keys?: string; lift?: boolean; yes?: boolean }
  withMendFlags(command).action(async (table: string, { where, keys: file, lift, yes, ...flags }: EraseFlags) => {
    if (!yes && !lift && !flags.dryRun) {
      const message =
        'An erase expires every earlier version of the table, and cannot be undone. Try it with --dry-run, then add --yes.'
      throw new UsageError(message, { code: 'not-confirmed' })
    }
    sayIfInterrupted('The erase is not finished, and files may still hold the keys. Run it again.')
    const keys = file === undefined ? undefined : await (await import('../run/key-file.js')).readKeyFile(table, file)
    return run(table, { kind: 'erase', where, keys, lift }, flags)
  })
}
