// Nothing reaches the server any more. A modal dialog makes the rest of the page refuse clicks.
box.text = html
const dialog = document.createElement("dialog")
const words = document.createElement("p")
const reload = document.createElement("button")
words.innerHTML = html
reload.textContent = "Reload"
reload.onclick = () => location.reload()
dialog.style.font = "15px sans-serif"
dialog.onclose = () => dialog.showModal()
dialog.append(words, reload)
document.body.append(dialog)
dialog.showModal()
