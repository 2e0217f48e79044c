/** For a server or a tool that cannot be had. In CI nothing may be skipped, so there it throws. */
export function skipLoudly(tests: string, error: Error, advice: string): undefined {
  if (process.env.CI && process.env.CI !== 'false') throw error
  const rule = '!'.repeat(80)
  console.warn(`\n${rule}\nSKIPPED: ${tests}. ${error.message}\n${advice}\n${rule}\n`)
}
