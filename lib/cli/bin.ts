#!/usr/bin/env node
import module from 'node:module'

// From Node 22.1 on, later starts reuse the compiled code. It covers only what is loaded after this call.
;(module as { enableCompileCache?: () => void }).enableCompileCache?.()

// Workers keep every core busy, so compiling is not free: less inlining saves a tenth of a large merge. The setting is
// the whole process's, which is why the library leaves it alone.
process.once('worker', async () => {
  const { setFlagsFromString } = await import('node:v8')
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=100')
})

await import('./main.js')
