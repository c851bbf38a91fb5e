import { isIPv4, isIPv6 } from 'node:net'
import { FormatRegistry } from '@sinclair/typebox'

const LABEL = String.raw`[\p{L}\p{N}](?:[\p{L}\p{M}\p{N}-]{0,61}[\p{L}\p{M}\p{N}])?`
const HOSTNAME = new RegExp(String.raw`^${LABEL}(?:\.${LABEL})*$`, 'u')
const EMAIL = new RegExp(String.raw`^[\p{L}\p{M}\p{N}.!#$%&'*+/=?^_\x60{|}~-]+@${LABEL}(?:\.${LABEL})+$`, 'u')
// Time inputs send no zone, and seconds only when their step asks for them.
const TIME = /^([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,9})?)?(Z|[+-]([01]\d|2[0-3]):[0-5]\d)?$/i

export function isDate(text: string): boolean {
  // Date rolls 30 February over into March, so compare the day too.
  return /^\d{4}-\d\d-\d\d$/.test(text) && new Date(text).getUTCDate() === Number(text.slice(8))
}

export const isDateTime = (text: string): boolean =>
  isDate(text.slice(0, 10)) && /[T ]/i.test(text.charAt(10)) && TIME.test(text.slice(11))

// An address that runs script would be one template away from an href.
const isUri = (text: string) =>
  !/[\s\p{Cc}]|^(javascript|vbscript|data):/iu.test(text) && !hasEndlessHost(text) && URL.canParse(text)

/** The hosts of these schemes are turned into Punycode, which takes quadratic time. DNS allows 253 characters. */
function hasEndlessHost(text: string): boolean {
  const [, authority = ''] = /^(?:(?:https?|wss?|ftp):[/\\]*|file:[/\\]{2})([^/\\?#]*)/i.exec(text) ?? []
  return authority.slice(authority.lastIndexOf('@') + 1).length > 253 + ':65535'.length
}

const matches = (pattern: RegExp) => (text: string) => text.length <= 254 && pattern.test(text)

// These stay out of TypeBox's global registry, where they would replace the app's own or hide their absence.
const FORMATS = new Map<string, [check: (text: string) => boolean, wanted: string]>([
  ['email', [matches(EMAIL), 'an email address, like name@example.com']],
  ['uri', [isUri, 'a full address, like https://example.com']],
  ['url', [(text) => /^https?:\/\//i.test(text) && isUri(text), 'a web address, like https://example.com']],
  ['uuid', [matches(/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i), 'a UUID']],
  ['date', [isDate, 'a date, like 2030-12-31']],
  ['time', [matches(TIME), 'a time, like 14:30']],
  ['date-time', [isDateTime, 'a date and time, like 2030-12-31 14:30']],
  ['month', [matches(/^\d{4}-(0[1-9]|1[0-2])$/), 'a month, like 2030-12']],
  ['week', [matches(/^\d{4}-W(0[1-9]|[1-4]\d|5[0-3])$/), 'a week, like 2030-W52']],
  ['color', [matches(/^#[\da-f]{6}$/i), 'a colour, like #336699']],
  ['hostname', [matches(HOSTNAME), 'a host name, like example.com']],
  ['ipv4', [isIPv4, 'an IPv4 address, like 192.0.2.1']],
  ['ipv6', [isIPv6, 'an IPv6 address, like 2001:db8::1']],
  ['password', [() => true, 'a valid password']],
])

export const builtInFormats = (): string[] => [...FORMATS.keys()]

/** Ask at each use: the app may register its own check after its routes are made. */
export const formatCheck = (format: string): ((text: string) => boolean) | undefined =>
  FormatRegistry.Get(format) ?? FORMATS.get(format)?.[0]

/** Spaces may matter in a password, or in a format that we know nothing about. */
export const ignoresSpaces = (format: string): boolean => format !== 'password' && FORMATS.has(format)

export const formatSentence = (format: string): string => `Enter ${FORMATS.get(format)?.[1] ?? 'a valid value'}`
