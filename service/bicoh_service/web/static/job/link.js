// The address of a job on this page.

export const linkTo = (id) => `#${new URLSearchParams({ job: id })}`;
export const linkedJobId = () => new URLSearchParams(location.hash.slice(1)).get("job");
