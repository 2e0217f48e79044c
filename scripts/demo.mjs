// Merges the exports in examples/ into a temporary table, and shows what it then knows.
import { execFileSync } from 'node:child_process'
import { cpSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

const root = join(import.meta.dirname, '..')
const folder = mkdtempSync(join(tmpdir(), 'scd2-demo-'))

function step(explanation, command) {
  console.log(`\n# ${explanation}\n$ scd2 ${command}`)
  execFileSync(process.execPath, [join(root, 'dist/cli.js'), ...command.split(' ')], { cwd: folder, stdio: 'inherit' })
}

try {
  cpSync(join(root, 'examples'), join(folder, 'examples'), { recursive: true })
  step(
    'Merge a folder of full exports. Each takes its time from its name.',
    'merge history examples/customers --key id',
  )
  step("One customer's history.", 'show history --where id=1002')
  step("March's export turns up late.", 'merge history examples/late')
  step('It has been slotted into its place.', 'show history --where id=1002')
  step('What changed in the second quarter.', 'diff history --from 2024-04-01 --to 2024-06-01')
  step('The commits.', 'log history')
} finally {
  rmSync(folder, { recursive: true, force: true })
}
