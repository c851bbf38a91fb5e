type Log = (fields: object, message: string) => void

/** The part of pino's interface that we use. Visitors' text goes in the fields, never in the message. */
export interface Logger {
  debug: Log
  info: Log
  warn: Log
  error: Log
}

/** A visitor's text can reach an error's message, where a line break or a terminal escape could forge a log line. */
const oneLine = (text: string): string => text.replace(/[\p{Cc}\u2028\u2029]/gu, (char) => escapeControl(char))

const escapeControl = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`

function describe(error: unknown): string {
  if (!(error instanceof Error)) return oneLine(String(error))
  const stack = error.stack ?? ''
  const frames = stack.slice(stack.indexOf(error.message) + error.message.length).match(/\n\s+at .*/g) ?? []
  const cause = error.cause === undefined ? '' : `\n  caused by ${describe(error.cause)}`
  return `${error.name}: ${oneLine(error.message)}${frames.join('')}${cause}`
}

const print: Log = (fields, message) => {
  const { err, ...rest } = fields as { err?: unknown }
  const details = Object.keys(rest).length > 0 ? ` ${oneLine(JSON.stringify(rest))}` : ''
  console.error(`express-fir: ${message}${details}${err === undefined ? '' : `\n  ${describe(err)}`}`)
}

export const consoleLogger = (debug: boolean): Logger => ({
  debug: debug ? print : () => {},
  info: print,
  warn: print,
  error: print,
})
