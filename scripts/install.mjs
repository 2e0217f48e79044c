// Installs the lock file's packages unless they are all there, so that any script can be the first command in a clone.
import { execSync } from 'node:child_process'
import { existsSync, lstatSync, readFileSync } from 'node:fs'

process.chdir(`${import.meta.dirname}/..`)

const packagesIn = (lock) => (existsSync(lock) ? JSON.parse(readFileSync(lock, 'utf8')).packages : {})
const installed = packagesIn('node_modules/.package-lock.json')
const isMissing = ([path, { version, optional }]) => path !== '' && !optional && installed[path]?.version !== version

// A link leads to packages that another checkout owns, and `npm ci` would empty them.
const linked = lstatSync('node_modules', { throwIfNoEntry: false })?.isSymbolicLink()

if (!linked && Object.entries(packagesIn('package-lock.json')).some(isMissing)) {
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error', { stdio: 'inherit' })
}
