import { make } from '../page/markup.ts'

/** A quicker visit shows nothing. */
const DELAY = 300

/** Returns the function that ends it. */
export function showProgress(): () => void {
  const bar = make('div', { class: 'fir-progress', role: 'progressbar', 'aria-label': 'Loading' })
  bar.style.cssText =
    'position:fixed;inset:0 0 auto;height:3px;z-index:2147483647;transform-origin:0;background:var(--fir-progress,#2563eb)'
  const timer = setTimeout(() => {
    document.documentElement.append(bar)
    bar.animate(
      { transform: ['scaleX(.1)', 'scaleX(.95)'] },
      { duration: 15_000, easing: 'cubic-bezier(0,.8,.2,1)', fill: 'forwards' },
    )
  }, DELAY)
  return () => {
    clearTimeout(timer)
    bar.remove()
  }
}
