/** Runs in the browser. It sends one file at a time, with XMLHttpRequest because fetch reports no progress. */
export const UPLOAD_SCRIPT = `
const input = document.getElementById('files');
const TAKEN = 'That name is taken. Rename your file and send it again.';
let queue = Promise.resolve();
let waiting = 0;

function put(url, file, replace, bar) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open('PUT', url);
    request.responseType = 'json';
    if (!replace) request.setRequestHeader('If-None-Match', '*');
    request.upload.onprogress = ({ loaded, total }) => (bar.value = loaded / (total || 1));
    request.onerror = () => reject(new Error('It was not sent. Check your connection, and that it is not a folder.'));
    request.onload = () => {
      if (request.status < 300) return resolve();
      reject(new Error(request.status === 412 ? TAKEN : request.response?.detail ?? 'It was refused. Try again.'));
    };
    request.send(file);
  });
}

async function send(file, bar) {
  const url = input.dataset.folder + encodeURIComponent(file.name);
  const { ok: taken, status } = await fetch(url, { method: 'HEAD', cache: 'no-store' });
  if (status === 401) throw new Error('The link or your sign-in has ended. Load this page again.');
  if (taken && !(input.dataset.replace === 'true' && confirm('Replace ' + file.name + '?'))) throw new Error(TAKEN);
  await put(url, file, taken, bar);
}

async function refresh() {
  const listing = document.getElementById('listing');
  if (!listing) return;
  const page = new DOMParser().parseFromString(await (await fetch(location.href)).text(), 'text/html');
  listing.replaceWith(page.getElementById('listing') ?? listing);
}

function add(files) {
  for (const file of files) {
    const [row, name, bar, note] = ['li', 'bdi', 'progress', 'p'].map((tag) => document.createElement(tag));
    name.textContent = file.name;
    bar.value = 0;
    row.append(name, bar);
    document.getElementById('uploads').append(row);
    waiting++;
    queue = queue.then(async () => {
      try {
        await send(file, bar);
        note.className = 'quiet';
        note.textContent = 'Uploaded';
      } catch (error) {
        note.setAttribute('role', 'alert');
        note.textContent = error.message;
      }
      bar.replaceWith(note);
      if (--waiting === 0) refresh();
    });
  }
}

input.onchange = () => {
  add([...input.files]);
  input.value = '';
};
for (const type of ['dragover', 'dragleave', 'drop']) {
  document.addEventListener(type, (event) => {
    event.preventDefault();
    input.parentNode.classList.toggle('over', type === 'dragover');
    if (type === 'drop') add([...event.dataTransfer.files]);
  });
}
addEventListener('beforeunload', (event) => waiting > 0 && event.preventDefault());
`;
