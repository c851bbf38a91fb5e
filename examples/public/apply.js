import { initAll } from '/apply/frontend.js'

// A component that has started already reports an InitError, and is left as it is.
const start = () => initAll({ onError: (error) => error.name === 'InitError' || reportError(error) })
let submitted = false

start()
addEventListener('fir-navigated', start)
addEventListener('submit', () => (submitted = true), true)
addEventListener('fir-after-patch', ({ detail }) => {
  // In a visit, the template's own script has yet to mark <body> as supported.
  if (detail.action !== 'navigate') start()
  // The summary takes the focus only as it starts, and a second refusal finds it started.
  const summary = document.querySelector('.govuk-error-summary')
  if (submitted && summary) Object.assign(summary, { tabIndex: -1 }).focus()
  submitted = false
})
