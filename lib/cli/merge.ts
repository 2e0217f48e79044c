import { type Command, InvalidArgumentError, Option } from 'commander'
import { MODES } from '../config/modes.js'
import type { MergeOptions } from '../run/merge.js'
import { positiveInteger, SOURCE_HELP, subcommand, TABLE_HELP } from './command.js'
import { interruption, sayIfInterrupted } from './interrupt.js'
import { showProgress } from './progress.js'
import { printSummary } from './summary.js'
import { tell } from './terminal.js'

type Flags = Omit<MergeOptions, 'config'> & { config?: string; json?: boolean }

function addKeyColumns(text: string, key: string[] = []): string[] {
  return [...key, ...text.split(',').map((name) => name.trim())]
}

/** A comma starts another column only where a name and `=` follow it. */
function addScope(text: string, scopes: Record<string, string>[] = []): Record<string, string>[] {
  const pairs = text.split(/,(?=[^,=]+=)/).map((pair) => /^([^=]+)=(.*)$/s.exec(pair)?.slice(1))
  if (pairs.includes(undefined)) throw new InvalidArgumentError('It must be column=value.')
  return [...scopes, Object.fromEntries(pairs as string[][])]
}

/** The flags that say what one batch is. A deployed pipeline takes them too. */
export function withBatchFlags(command: Command): Command {
  return command
    .addOption(new Option('--mode <mode>', 'whole exports, some of the rows, or changes').choices(MODES))
    .option(
      '--scope <column=value>',
      'a scope that has no rows left, as shop=north or a=1,b=2; may be repeated',
      addScope,
    )
    .option('--at <time>', 'make the files one batch, of this ISO 8601 time')
    .option('--replace', 'correct the stored snapshot or changes of the same time')
    .option('--allow-deletes', 'accept a snapshot that is empty or deletes many keys')
    .option('--allow-missing-columns', 'read columns that the source lacks as null')
}

function withTableFlags(command: Command): Command {
  command
    .option('--config <file>', 'YAML or JSON; the table keeps it for later merges')
    .option('--key <columns>', 'the key, as a,b', addKeyColumns)
  return withRunFlags(command)
}

export function withRunFlags(command: Command): Command {
  return command
    .option('--partitions <n>', 'the number of key ranges; it never changes the result', positiveInteger)
    .option('--dry-run', 'show what would change, and commit nothing')
    .option('--json', 'print one line of JSON for each batch')
}

async function optionsOf({ config, json, ...flags }: Flags): Promise<MergeOptions> {
  sayIfInterrupted('The table is whole: each batch is either in it or not at all.')
  const options: MergeOptions = {
    ...flags,
    onBatch: (summary) => printSummary(summary, json),
    onProgress: showProgress,
    signal: interruption(),
  }
  if (config === undefined) return options
  const { readConfigFile } = await import('../config/file.js')
  return { ...options, config: readConfigFile(config) }
}

export function addMerge(program: Command): void {
  const command = subcommand(program, 'merge', 'merge exports or changes, creating the table if need be', [
    'scd2 merge history exports/ --key id',
    'scd2 merge s3://lake/customers customers.csv --at 2024-05-01 --dry-run',
  ])
  withBatchFlags(withTableFlags(command))
    .option('--keep-going', 'go past a refused batch, and list all such at the end')
    .argument('<table>', TABLE_HELP)
    .argument('<source...>', SOURCE_HELP)
    .action(async (table: string, sources: string[], flags: Flags) => {
      const { merge } = await import('../run/merge.js')
      const summaries = await merge(table, sources, await optionsOf(flags))
      if (flags.dryRun && summaries.length > 1)
        tell('Each batch was compared with the table as it is, not with the batch before it.')
    })
}

export function addImport(program: Command): void {
  const command = subcommand(program, 'import', 'create a table from an existing SCD2 history', [
    'scd2 import history dbt_snapshot.parquet --config scd2.yaml --at 2024-05-01',
  ])
  withTableFlags(command)
    .argument('<table>', TABLE_HELP)
    .argument('<history...>', SOURCE_HELP)
    .option('--at <time>', 'an ISO 8601 time at which the open versions still held')
    .action(async (table: string, sources: string[], flags: Flags) => {
      const { importHistory } = await import('../run/merge.js')
      await importHistory(table, sources, await optionsOf(flags))
    })
}
