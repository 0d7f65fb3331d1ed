// copy puts a field's text on the clipboard, and says so on the button.
export async function copy(button, field) {
  button.dataset.label ??= button.textContent;
  field.select();
  // The clipboard API exists only over HTTPS and on localhost.
  const copied = await navigator.clipboard?.writeText(field.value).then(() => true, () => false) || document.execCommand("copy");
  button.textContent = copied ? "Copied" : "Ctrl+C";
  setTimeout(() => button.textContent = button.dataset.label, 1500);
}
