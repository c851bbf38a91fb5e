import { make } from '../page/markup.ts'

/** Shows an error above the page, which stays as it is. It stands outside `<body>`, where no patch reaches. */
export function showOverlay(text: string, below = false): HTMLElement {
  const close = make('button', {}, 'Close')
  const overlay = make('pre', { class: 'fir-fault', role: 'alert', popover: 'manual' }, close, text)
  close.onclick = () => overlay.remove()
  close.style.cssText = 'all:revert;float:right'
  overlay.style.cssText =
    `position:fixed;inset:${below ? 'auto 1rem 1rem' : '1rem 1rem auto'};` +
    'width:auto;max-height:45vh;overflow:auto;margin:0;padding:1rem;border:0;' +
    'border-radius:.5rem;border-top:4px solid #ef4444;background:#18181b;color:#fafafa;font:13px/1.5 monospace;white-space:pre-wrap'
  document.documentElement.append(overlay)
  overlay.showPopover?.()
  return overlay
}
