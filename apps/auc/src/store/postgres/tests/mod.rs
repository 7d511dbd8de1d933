mod certificates;
mod urls;
