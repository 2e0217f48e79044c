/** What starts a merge on AWS. It is part of the construct's public types, so it imports nothing. */
export const TRIGGERS = ['object', 'marker', 'none'] as const

export type Trigger = (typeof TRIGGERS)[number]
