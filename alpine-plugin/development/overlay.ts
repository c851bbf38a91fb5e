let overlay: HTMLElement | undefined

/** Shows an error above the page, which stays as it is. It stands outside `<body>`, where no patch reaches. */
export function showFault(text: string | undefined): void {
  overlay?.remove()
  if (!text) return
  const close = Object.assign(document.createElement('button'), {
    textContent: 'Close',
    onclick: () => showFault(undefined),
  })
  close.style.cssText = 'all:revert;float:right'
  overlay = Object.assign(document.createElement('pre'), { className: 'fir-fault', role: 'alert', popover: 'manual' })
  overlay.style.cssText =
    'position:fixed;inset:1rem 1rem auto;width:auto;max-height:45vh;overflow:auto;margin:0;padding:1rem;border:0;' +
    'border-radius:.5rem;border-top:4px solid #ef4444;background:#18181b;color:#fafafa;font:13px/1.5 monospace;white-space:pre-wrap'
  overlay.append(close, text)
  document.documentElement.append(overlay)
  overlay.showPopover?.()
}
