/** The commands, and what an error becomes. */

import { Command, CommanderError } from 'commander'
import manifest from '../../package.json' with { type: 'json' }
import { detailsOf, messageOf, RefusalError, UsageError } from '../errors.js'
import { addDiff } from './diff.js'
import { addDrop } from './drop.js'
import { addInit } from './init.js'
import { interruptionMessage } from './interrupt.js'
import { addLog } from './log.js'
import { addMaintain } from './maintain.js'
import { addAlter, addErase, addRetract } from './mend.js'
import { addImport, addMerge } from './merge.js'
import { addPublish } from './publish.js'
import { addRejected } from './rejected.js'
import { addReport } from './report.js'
import { addRewind } from './rewind.js'
import { addShow } from './show.js'
import { addStatus } from './status.js'
import { addSubmit } from './submit.js'
import { showStatus, tell } from './terminal.js'
import { addVerify } from './verify.js'

// In the order of --help. Each imports its work only when it runs, so that starting stays quick.
const COMMANDS = {
  'Commands that load:': [addInit, addMerge, addImport],
  'Commands that read:': [addShow, addDiff, addLog, addRejected, addReport],
  'Commands that mend:': [addAlter, addRetract, addErase, addRewind],
  'Commands for upkeep:': [addVerify, addMaintain, addPublish, addDrop],
  'Commands for a deployment on AWS:': [addSubmit, addStatus],
}

const AFTER_HELP = `
Example:
  scd2 merge history exports/ --key id
  scd2 show history --as-of 2024-05-01

Exit status: 0 done, 1 the input was refused, 2 a wrong call or configuration, 3 anything else.`

function newProgram(): Command {
  const program = new Command('scd2')
    .description('Keeps the full history of a table (SCD type 2) as Apache Iceberg.')
    .version(manifest.version, '-V, --version', 'print the version')
    .option('--debug', 'show stack traces')
    .helpOption('-h, --help', 'show this help')
    .addHelpText('after', AFTER_HELP)
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .configureOutput({ outputError: (text) => tell(text.replace(/^error: /, '').trimEnd()) })
    .showHelpAfterError('Add --help for the flags and an example.')
    .exitOverride()
  for (const [heading, commands] of Object.entries(COMMANDS)) {
    program.commandsGroup(heading)
    for (const add of commands) add(program)
  }
  return program.commandsGroup('Help:').helpCommand('help [command]', "show a command's flags and examples")
}

/** Runs one command, and returns its exit status. */
export async function runCommand(args: string[]): Promise<number> {
  try {
    await newProgram().parseAsync(args, { from: 'user' })
    return 0
  } catch (error) {
    return reportFailure(error, args)
  } finally {
    showStatus()
  }
}

/** Returns the exit status. */
export function reportFailure(error: unknown, args: string[]): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2
  const message = interruptionMessage() ?? messageOf(error)
  tell(message)
  if (args.includes('--debug')) console.error(error)
  const details = detailsOf(error)
  // Standard output holds only results, whatever happens.
  if (args.includes('--json') && details.code)
    process.stderr.write(`${JSON.stringify({ error: { ...details, message } })}\n`)
  return error instanceof RefusalError ? 1 : error instanceof UsageError ? 2 : 3
}
