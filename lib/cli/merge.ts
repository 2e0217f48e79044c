import { type Command, Option } from 'commander'
import type { MergeOptions } from '../run/merge.js'
import type { Summary } from '../steps/messages.js'

type Flags = Omit<MergeOptions, 'config'> & { config?: string; json?: boolean }

function withSharedFlags(command: Command): Command {
  return command
    .argument('<table>', 'a folder or s3://bucket/prefix')
    .argument('<source...>', 'files, folders or s3:// objects and prefixes')
    .option('--config <file>', 'YAML or JSON; the table keeps it for later merges')
    .option('--key <columns>', 'the key, as a,b', (text) => text.split(',').map((name) => name.trim()))
    .option('--at <time>', "the batch's time, in ISO 8601")
    .option('--partitions <n>', 'the number of key ranges', Number)
    .option('--dry-run', 'show what would change, and commit nothing')
    .option('--json', 'print one line of JSON for each batch')
}

async function optionsOf({ config, json, ...flags }: Flags): Promise<MergeOptions> {
  const onBatch = (summary: Summary) => console.log(json ? JSON.stringify(summary) : JSON.stringify(summary.actions))
  if (config === undefined) return { ...flags, onBatch }
  const { readConfigFile } = await import('../config/file.js')
  return { ...flags, onBatch, config: readConfigFile(config) }
}

export function addMerge(program: Command): void {
  withSharedFlags(program.command('merge').description('merge exports or changes, creating the table if need be'))
    .addOption(new Option('--mode <mode>', 'what the batches are').choices(['snapshot', 'changes']))
    .option('--replace', 'correct the stored snapshot or changes of the same time')
    .option('--allow-deletes', 'accept a snapshot that is empty or deletes many keys')
    .option('--allow-missing-columns', 'read columns that the source lacks as null')
    .action(async (table: string, sources: string[], flags: Flags) => {
      const { merge } = await import('../run/merge.js')
      await merge(table, sources, await optionsOf(flags))
    })
}

export function addImport(program: Command): void {
  withSharedFlags(program.command('import').description('create a table from an existing SCD2 history')).action(
    async (table: string, sources: string[], flags: Flags) => {
      const { importHistory } = await import('../run/merge.js')
      await importHistory(table, sources, await optionsOf(flags))
    },
  )
}
