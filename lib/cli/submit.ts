import type { Command } from 'commander'
import type { Submission } from '../pipeline/request.js'
import { subcommand } from './command.js'
import { sayIfInterrupted } from './interrupt.js'
import { withBatchFlags, withRunFlags } from './merge.js'
import { printSummary } from './summary.js'
import { tell } from './terminal.js'

type Flags = Omit<Submission, 'sources'> & { json?: boolean }

export function addSubmit(program: Command): void {
  const command = subcommand(program, 'submit', 'run a merge on the deployed pipeline, and follow it', [
    'scd2 submit "$STATE_MACHINE_ARN" s3://lake/landing/customers_2024-05-01.csv --allow-deletes',
  ])
  withRunFlags(withBatchFlags(command))
    .argument('<state-machine-arn>', "the stack's output StateMachineArn")
    .argument('<source...>', 's3:// objects and prefixes that the pipeline may read')
    .option('--table <name>', 'which of many tables, unless the sources are in its landing prefix')
    .action(async (arn: string, sources: string[], { json, ...flags }: Flags) => {
      sayIfInterrupted('An execution that has started carries on: follow it in Step Functions.')
      const { submit } = await import('../run/submit.js')
      for await (const summary of submit(arn, { sources, ...flags }, tell)) printSummary(summary, json)
    })
}
