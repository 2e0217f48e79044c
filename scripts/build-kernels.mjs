// Compiles the .as files of lib/kernels into compiled.ts, which is committed so that nothing else needs a compiler.
// With --check it writes nothing, and fails if that is out of date.
import { readFile, writeFile } from 'node:fs/promises'
import asc from 'assemblyscript/asc'

const FLAGS = ['-O3', '--runtime', 'stub', '--enable', 'simd', '--use', 'abort=', '--importMemory']
const SHARED = ['--enable', 'threads', '--sharedMemory', '--maximumMemory', '65536']

async function compile(entry, flags) {
  let binary
  const { error } = await asc.main([entry, '--outFile', 'kernels.wasm', ...flags], {
    stderr: process.stderr,
    // The compiler insists on .ts, which TypeScript and Biome would take for their own.
    readFile: (name) => readFile(name.replace(/\.ts$/, '.as'), 'utf8').catch(() => null),
    writeFile: (_, bytes) => {
      binary = Buffer.from(bytes)
    },
  })
  if (error) throw error
  const lines = binary.toString('base64').match(/.{1,120}/g)
  return `\`\n${lines.join('\n')}\``
}

process.chdir(`${import.meta.dirname}/../lib/kernels`)
const text = `// Made from the .as files beside it by \`node scripts/build-kernels.mjs\`. Do not edit.
export const COMPILED = ${await compile('index.ts', FLAGS)}

export const COMPILED_SET = ${await compile('set.ts', [...FLAGS, ...SHARED])}
`
if (!process.argv.includes('--check')) await writeFile('compiled.ts', text)
else if (text !== (await readFile('compiled.ts', 'utf8'))) {
  throw new Error('lib/kernels/compiled.ts is out of date. Run node scripts/build-kernels.mjs')
}
