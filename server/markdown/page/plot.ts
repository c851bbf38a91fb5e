// Where a chart's marks go. Across the page they are in percent, so the picture fits any width and its text keeps its size.

export interface Series {
  label: string
  /** `undefined` is a blank. */
  values: (number | undefined)[]
  texts: string[]
}

const BAR = 18
const LABEL = 22
const GAP = 10
const LINE_HEIGHT = 220
const MOST_LABELS = 4
/** Past this, a dot on each point would hide the line. */
const MOST_DOTS = 60

const round = (value: number): number => Math.round(value * 100) / 100

/** Always takes in zero, so that sizes can be compared. */
function extent(series: Series[]): [low: number, high: number] {
  const values = series.flatMap((one) => one.values.filter((value) => value !== undefined))
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)]
  return [low, high === low ? 1 : high]
}

/** Bars lie on their sides, where a long label has room even on a phone. */
export function plotBars(labels: string[], series: Series[]) {
  const [low, high] = extent(series)
  const across = (value: number) => ((value - low) / (high - low)) * 100
  const step = LABEL + series.length * BAR + GAP
  const groups = labels.map((label, row) => ({
    label,
    y: row * step + LABEL - 6,
    bars: series.map(({ values, texts }, index) => {
      const value = values[row] ?? 0
      const [start, end] = [across(Math.min(0, value)), across(Math.max(0, value))]
      const y = row * step + LABEL + index * BAR
      return { x: round(start), width: round(end - start), end: round(end), y, height: BAR - 3, text: texts[row] }
    }),
  }))
  return { height: labels.length * step - GAP, groups }
}

export function plotLines(labels: string[], series: Series[]) {
  const [least, most] = extent(series)
  const step = tidyStep((most - least) / 4)
  const [first, last] = [Math.floor(least / step), Math.ceil(most / step)]
  const down = (value: number) => round(((last - value / step) / (last - first)) * LINE_HEIGHT)
  const across = (row: number) => round(labels.length > 1 ? (row / (labels.length - 1)) * 100 : 50)
  const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 })

  const ticks = Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step)
  const count = Math.min(labels.length, MOST_LABELS)
  const named = Array.from({ length: count }, (_, index) =>
    Math.round((index * (labels.length - 1)) / (count - 1 || 1)),
  )
  const lines = series.map(({ values, texts }) => {
    const isBlank = (row: number) => values[row] === undefined
    const points = values.flatMap((value, row) => (value === undefined ? [] : { row, x: across(row), y: down(value) }))
    return {
      path: points.map(({ row, x, y }) => `${isBlank(row - 1) ? 'M' : 'L'}${x} ${y}`).join(''),
      dots: points
        .filter(({ row }) => labels.length <= MOST_DOTS || (isBlank(row - 1) && isBlank(row + 1)))
        .map((point) => ({ ...point, text: `${labels[point.row]}: ${texts[point.row]}` })),
    }
  })
  return {
    height: LINE_HEIGHT,
    ticks: ticks.map((value) => ({ y: down(value), text: compact.format(value) })),
    marks: named.map((row) => {
      const x = across(row)
      return { x, text: labels[row], anchor: x === 0 ? 'start' : x === 100 ? 'end' : 'middle' }
    }),
    lines,
  }
}

/** The next of 1, 2, 5, 10, 20 and so on. */
function tidyStep(rough: number): number {
  const power = 10 ** Math.floor(Math.log10(rough))
  return ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10) * power
}
