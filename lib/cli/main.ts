import { listenForInterruptions } from './interrupt.js'
import { reportFailure, runCommand } from './program.js'
import { tuneForWorkers } from './tune.js'

const args = process.argv.slice(2)

function fail(error: unknown): void {
  process.exitCode = reportFailure(error, args)
}

listenForInterruptions()
tuneForWorkers()
// A reader that has seen enough, such as `head`, is no failure, and must not stop a merge half-way.
process.stdout.on('error', (error) => error.code === 'EPIPE' || fail(error))
process.stderr.on('error', () => undefined)
process.on('uncaughtException', (error) => {
  fail(error)
  process.exit()
})

const stalled = () => fail(new Error('The command stopped before it had finished. Run it again.'))
process.once('beforeExit', stalled)

void runCommand(args).then((status) => {
  process.off('beforeExit', stalled)
  process.exitCode ||= status
})
