// For a page that waits for a worker.
setTimeout(() => location.reload(), 2000);
