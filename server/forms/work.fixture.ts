// Counts the characters, bytes and items that built-in functions go through, which is where a parser's hidden costs
// lie. It cannot see a regular expression backtrack.

const length = (value) => value?.length ?? 0
const whole = (self) => length(self)
const argument = (_self, [first]) => length(first)
const result = (_self, _args, returned) => length(returned)
const searched = (self, [, from = 0], found) => (found < 0 ? length(self) : found) - from
function matched(pattern, [text], match, from) {
  if (match) return match.index + match[0].length - from
  return pattern.sticky ? 0 : length(text) - from
}
const key = (_self, [first]) => (typeof first === 'string' ? first.length : 0)

const PRICES = [
  // A string that was joined from others is copied whole by the first function that looks at it.
  [
    String.prototype,
    'endsWith includes lastIndexOf replace replaceAll split toLowerCase toUpperCase trim trimStart',
    whole,
  ],
  [String.prototype, 'indexOf', searched],
  [String.prototype, 'slice', result],
  [String.prototype, 'codePointAt startsWith', () => 0],
  [RegExp.prototype, 'exec', matched],
  [Array.prototype, 'every filter find findLast flatMap includes indexOf join map reduce some sort', whole],
  [Array.prototype, 'concat flat slice', result],
  [Map.prototype, 'get has set', key],
  [Set.prototype, 'add has', key],
  [Object, 'entries keys values', result],
  [JSON, 'parse', argument],
  [JSON, 'stringify', result],
  [Buffer, 'byteLength', argument],
  [Buffer, 'concat from', result],
  [Buffer.prototype, 'indexOf', searched],
  [Buffer.prototype, 'copy toString', whole],
  [globalThis, 'decodeURIComponent', argument],
].flatMap(([owner, names, price]) => names.split(' ').map((name) => ({ owner, name, price, original: owner[name] })))

/** The work that `run` does, whether it succeeds or refuses its input. It must wait for nothing but promises. */
export async function workOf(run) {
  let work = 0
  for (const { owner, name, price, original } of PRICES) {
    owner[name] = function (...args) {
      const from = this?.lastIndex ?? 0
      const returned = Reflect.apply(original, this, args)
      work += 1 + price(this, args, returned, from)
      return returned
    }
  }
  try {
    await run()
  } catch (error) {
    if (error.name !== 'Refusal') throw error
  } finally {
    for (const { owner, name, original } of PRICES) owner[name] = original
  }
  return work
}
