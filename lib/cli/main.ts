import { Command, CommanderError } from 'commander'
import manifest from '../../package.json' with { type: 'json' }
import { messageOf, RefusalError, UsageError } from '../errors.js'
import { addDiff } from './diff.js'
import { addDrop } from './drop.js'
import { addInit } from './init.js'
import { interruptionMessage, listenForInterruptions } from './interrupt.js'
import { addLog } from './log.js'
import { addMaintain } from './maintain.js'
import { addImport, addMerge } from './merge.js'
import { addReport } from './report.js'
import { addRewind } from './rewind.js'
import { addShow } from './show.js'
import { addSubmit } from './submit.js'
import { showStatus, tell } from './terminal.js'
import { addVerify } from './verify.js'

// In the order of --help. Each imports its work only when it runs, so that starting stays quick.
const COMMANDS = [
  addInit,
  addMerge,
  addImport,
  addShow,
  addDiff,
  addLog,
  addReport,
  addVerify,
  addRewind,
  addMaintain,
  addDrop,
  addSubmit,
]

const AFTER_HELP = `
Example:
  scd2 merge history exports/ --key id
  scd2 show history --as-of 2024-05-01

Exit status: 0 done, 1 the input was refused, 2 a wrong call or configuration, 3 anything else.`

const program = new Command('scd2')
  .description('Keeps the full history of a table (SCD type 2) as Apache Iceberg.')
  .version(manifest.version, '-V, --version', 'print the version')
  .option('--debug', 'show stack traces')
  .helpOption('-h, --help', 'show this help')
  .helpCommand('help [command]', "show a command's flags and examples")
  .addHelpText('after', AFTER_HELP)
  .configureHelp({ subcommandTerm: (command) => command.name() })
  .configureOutput({ outputError: (text) => tell(text.replace(/^error: /, '').trimEnd()) })
  .showHelpAfterError('Add --help for the flags and an example.')
  .exitOverride()

for (const add of COMMANDS) add(program)

function fail(error: unknown): void {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2
    return
  }
  tell(interruptionMessage() ?? messageOf(error))
  if (program.opts().debug) console.error(error)
  process.exitCode = error instanceof RefusalError ? 1 : error instanceof UsageError ? 2 : 3
}

listenForInterruptions()
// A reader that has seen enough, such as `head`, is no failure, and must not stop a merge half-way.
process.stdout.on('error', (error) => error.code === 'EPIPE' || fail(error))
process.stderr.on('error', () => undefined)
process.on('uncaughtException', (error) => {
  fail(error)
  process.exit()
})

await program.parseAsync().catch(fail)
showStatus()
