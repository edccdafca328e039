openapi: 3.1.0
info:
  title: Regimen
  description: Finds where a time series changes behaviour. Rows count from 0 in the caller's series.
  license:
    name: MIT OR Apache-2.0
    identifier: MIT OR Apache-2.0
  version: 0.1.0
paths:
  /healthz:
    get:
      tags:
      - operations
      summary: Check that the process is alive
      operationId: health
      responses:
        '200':
          description: It is.
          content:
            text/plain:
              schema:
                type: string
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - {}
  /metrics:
    get:
      tags:
      - operations
      summary: Read the metrics
      operationId: metrics
      responses:
        '200':
          description: This process's and the queue's, for Prometheus.
          content:
            text/plain:
              schema:
                type: string
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /readyz:
    get:
      tags:
      - operations
      summary: Check that the database answers, and takes writes
      operationId: readiness
      responses:
        '200':
          description: It does.
          content:
            text/plain:
              schema:
                type: string
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security:
      - {}
  /v1/compare:
    post:
      tags:
      - jobs
      summary: Compare runs with their history in one call
      description: |-
        As `/v1/scan`, but each series' last run, its rows from `at` on, or those in the form's `new` files, are set against
        what its earlier rows predict. The job's `result` says which differ, and by how much.
      operationId: compare
      parameters:
      - name: by
        in: query
        description: 'The columns whose labels tell the series apart. Default: those that account for repeated times, if any.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: at
        in: query
        description: 'Where the rows to judge begin: a time, a commit or other label, a row from 0, or -3 for the last three runs. Default: the last run.'
        required: false
        schema:
          type: string
      - name: controls
        in: query
        description: Columns, or other series, that the change did not touch. They are not judged, and sharpen the prediction.
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: machine
        in: query
        description: 'The columns that say which machine a run was made on, or `none`. Default: those with names such as `cpu`, `machine` or `host`.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: columns
        in: query
        description: 'The columns to analyse, or to predict from, by name. Default: all.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: missing
        in: query
        description: 'What to do about missing values. Default: interpolate; previous with a predictor.'
        required: false
        schema:
          type: string
          enum:
          - interpolate
          - previous
          - error
      - name: transform
        in: query
        description: 'Applied to each column first. Default: none.'
        required: false
        schema:
          type: string
          enum:
          - none
          - difference
          - log_diff
      - name: time_zone
        in: query
        description: 'The IANA zone, such as Europe/Berlin, whose clock the seasons follow, and in which times without an offset were written. Default: the file''s own; else the times as they are written.'
        required: false
        schema:
          type: string
      - name: calendar
        in: query
        description: 'Known events, each with a `name`, a `start` and perhaps an `end`. The rows of one with an end, such as a holiday, are left out. A change names those that it falls with. Default: none. It is written as JSON.'
        required: false
        schema:
          type: string
      - name: run
        in: query
        description: 'The column whose repeats are samples of one run, or `none`. Default: a commit or a time that repeats.'
        required: false
        schema:
          type: string
      - name: kinds
        in: query
        description: 'Report only these kinds of change: level, trend, variance, dynamics or correlation. Default: all.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: direction
        in: query
        description: 'Report only changes that go this way. Lower is better, but for rates such as ops/s. Default: both, and those that go neither way.'
        required: false
        schema:
          type: string
          enum:
          - up
          - down
          - worse
          - better
      - name: higher_is_better
        in: query
        description: 'The other series in which higher is better, by name, label or column; `*` stands for any text. Default: none.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: min_size
        in: query
        description: 'Report only changes whose `size` is at least this, up or down. Default: all.'
        required: false
        schema:
          type: number
      - name: min_percent
        in: query
        description: 'Report only changes whose `percent` is at least this, up or down. Default: all.'
        required: false
        schema:
          type: number
      - name: min_confidence
        in: query
        description: 'Report only changes whose `confidence` is at least this; 0.5 leaves out the doubtful. Default: all.'
        required: false
        schema:
          type: number
      - name: period
        in: query
        description: 'The rows in the main season, whose turns are not changes; 0 for no season. Default: chosen from the data.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: name
        in: query
        description: A name for lists to show, of up to 200 characters.
        required: false
        schema:
          type: string
      - name: notify
        in: query
        description: The endpoint that gets a webhook when the job succeeds or fails.
        required: false
        schema:
          type: string
      - name: wait
        in: query
        description: 'The most seconds to wait for the job or the run to end, up to 600. Default: 30 on /v1/segment, /v1/scan, /v1/compare and /v1/train, else 0.'
        required: false
        schema:
          type: number
      - name: time_column
        in: query
        description: 'The column that holds the times, several with commas between, or `none`. Default: detected.'
        required: false
        schema:
          type: string
      - name: date_format
        in: query
        description: 'How times are written: day_first, month_first, year_first, epoch_s, epoch_ms, epoch_us, epoch_ns, serial, serial_1904, number, text, or a strftime pattern such as %d.%m.%Y. Default: detected.'
        required: false
        schema:
          type: string
      - name: layout
        in: query
        description: 'Which way time runs through a table or an array. Default: down, and wide for a 3-D MATLAB array.'
        required: false
        schema:
          type: string
          enum:
          - down
          - wide
      - name: stacked_by
        in: query
        description: The column whose values tell apart several series stacked in one table; each becomes a column. Or `none`.
        required: false
        schema:
          type: string
      - name: recording
        in: query
        description: The column of numbers or names that tells recordings apart, for a predictor. Each keeps its own times.
        required: false
        schema:
          type: string
      - name: sheet
        in: query
        description: 'The sheet of a workbook, by name or by number from 1. Default: the first with a table of numbers.'
        required: false
        schema:
          type: string
      - name: variable
        in: query
        description: 'The array of a MATLAB or npz file, or the path to the part of a JSON document, that holds the data. Default: detected.'
        required: false
        schema:
          type: string
      - name: encoding
        in: query
        description: 'The text encoding, such as utf-8, utf-16le, windows-1252 or shift_jis. Default: detected.'
        required: false
        schema:
          type: string
      - name: separator
        in: query
        description: 'What separates cells: one character, `tab`, or `space` for runs of blanks. Default: detected.'
        required: false
        schema:
          type: string
      - name: decimal
        in: query
        description: 'The decimal mark. Default: detected.'
        required: false
        schema:
          type: string
          enum:
          - point
          - comma
      - name: skip_rows
        in: query
        description: 'How many lines to pass over before the header, or before the data if there is none. Default: detected.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: header
        in: query
        description: 'Whether the table''s first row names its columns. Default: detected.'
        required: false
        schema:
          type: boolean
      - name: missing_values
        in: query
        description: 'Cells that mean a missing value, such as -999, beside the usual spellings; or `none`. Default: fill values such as -9999 are detected.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: bilateral
        in: query
        description: 'Images: the reach in pixels of a bilateral filter, which smooths noise and keeps edges. Default: off.'
        required: false
        schema:
          type: number
      - name: background
        in: query
        description: 'Images: blanks the pixels that differ from the static background by less than this share, from 0 to 1, of the range of brightness. Default: off.'
        required: false
        schema:
          type: number
      - name: equalise
        in: query
        description: 'Images: whether to equalise each frame''s histogram. Default: false.'
        required: false
        schema:
          type: boolean
      - name: blur
        in: query
        description: 'Images: the deviation in pixels of a Gaussian blur. Default: off.'
        required: false
        schema:
          type: number
      - name: resize
        in: query
        description: 'Images: the size to give each frame, as WIDTHxHEIGHT, or `none`. Default: shrunk only to fit the limits.'
        required: false
        schema:
          type: string
      - name: Idempotency-Key
        in: header
        description: 'Makes a retry safe: the same request with the same key gives what the first one created.'
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/InlineSeries'
          application/octet-stream:
            schema:
              $ref: '#/components/schemas/File'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/CompareForm'
        required: true
      responses:
        '200':
          description: 'The job has ended: see its `state`.'
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        '202':
          description: The wait ran out. The job goes on, at `Location`.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/endpoints:
    get:
      tags:
      - watches
      summary: List endpoints
      description: The operator adds them with `regimen endpoints add`. Their URLs are not shown.
      operationId: list_endpoints
      responses:
        '200':
          description: All of them, by name.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_Endpoint'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs:
    get:
      tags:
      - jobs
      summary: List jobs
      operationId: list_jobs
      parameters:
      - name: state
        in: query
        description: Only the jobs in this state.
        required: false
        schema:
          type: string
          enum:
          - queued
          - running
          - succeeded
          - failed
          - cancelled
      - name: series_id
        in: query
        description: Only the jobs on this series.
        required: false
        schema:
          type: string
      - name: limit
        in: query
        description: 'The most items in the page. Default: 100, or 10,000 for scores and embeddings. More than ten times the default counts as that.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: page_token
        in: query
        description: The `next_page_token` of the page before.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: A page of jobs, newest first, without results.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_Job'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    post:
      tags:
      - jobs
      summary: Queue a job
      operationId: create_job
      parameters:
      - name: Idempotency-Key
        in: header
        description: 'Makes a retry safe: the same request with the same key gives what the first one created.'
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/JobRequest'
        required: true
      responses:
        '202':
          description: The job, which is also at `Location`.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}:
    get:
      tags:
      - jobs
      summary: Get a job, or wait for it
      operationId: get_job
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: wait
        in: query
        description: 'The most seconds to wait for the job or the run to end, up to 600. Default: 30 on /v1/segment, /v1/scan, /v1/compare and /v1/train, else 0.'
        required: false
        schema:
          type: number
      responses:
        '200':
          description: The job, when it ends or the wait runs out.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    delete:
      tags:
      - jobs
      summary: Delete a job
      description: It is stopped if it runs, and its result goes with it. Its series stays.
      operationId: delete_job
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        '204':
          description: Deleted.
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/cancel:
    post:
      tags:
      - jobs
      summary: Cancel a job
      description: It is refused with 409 if the job has already succeeded or failed.
      operationId: cancel_job
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        '200':
          description: The cancelled job.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/changes:
    get:
      tags:
      - results
      summary: Read the change points
      operationId: read_change_points
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: limit
        in: query
        description: 'The most items in the page. Default: 100, or 10,000 for scores and embeddings. More than ten times the default counts as that.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: page_token
        in: query
        description: The `next_page_token` of the page before.
        required: false
        schema:
          type: string
      - name: format
        in: query
        description: 'CSV is the whole table, not a page. Default: csv if `Accept` begins with text/csv, else json.'
        required: false
        schema:
          type: string
          enum:
          - json
          - csv
      responses:
        '200':
          description: In order.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_ChangePoint'
            text/csv:
              schema:
                type: string
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/embedding:
    get:
      tags:
      - results
      summary: Read the embedding
      operationId: read_embedding
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: limit
        in: query
        description: 'The most items in the page. Default: 100, or 10,000 for scores and embeddings. More than ten times the default counts as that.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: page_token
        in: query
        description: The `next_page_token` of the page before.
        required: false
        schema:
          type: string
      - name: format
        in: query
        description: 'CSV is the whole table, not a page. Default: csv if `Accept` begins with text/csv, else json.'
        required: false
        schema:
          type: string
          enum:
          - json
          - csv
      responses:
        '200':
          description: By row.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/EmbeddingPage'
            text/csv:
              schema:
                type: string
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/events:
    get:
      tags:
      - jobs
      summary: Follow a job
      description: |-
        Server-sent events whose data is the job: `progress` now and at each change, then one `done`. If the job can no
        longer be followed, the last event is a `problem`.
      operationId: watch_job
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        '200':
          description: The events.
          content:
            text/event-stream:
              schema:
                $ref: '#/components/schemas/JobEvent'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/expected:
    get:
      tags:
      - results
      summary: Read the expected values and their bands
      operationId: read_expected
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: limit
        in: query
        description: 'The most items in the page. Default: 100, or 10,000 for scores and embeddings. More than ten times the default counts as that.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: page_token
        in: query
        description: The `next_page_token` of the page before.
        required: false
        schema:
          type: string
      - name: format
        in: query
        description: 'CSV is the whole table, not a page. Default: csv if `Accept` begins with text/csv, else json.'
        required: false
        schema:
          type: string
          enum:
          - json
          - csv
      responses:
        '200':
          description: By row.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ExpectedPage'
            text/csv:
              schema:
                type: string
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/groups:
    get:
      tags:
      - results
      summary: Read a scan's groups
      operationId: read_scan_groups
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: limit
        in: query
        description: 'The most items in the page. Default: 100, or 10,000 for scores and embeddings. More than ten times the default counts as that.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: page_token
        in: query
        description: The `next_page_token` of the page before.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: A page of groups, in order of importance.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_Group'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/listing:
    get:
      tags:
      - results
      summary: Read a job's changes in words
      description: 'Of a segmentation, a scan or a comparison: chosen, in order, and as the command prints them.'
      operationId: get_listing
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: search
        in: query
        description: Only the lines whose series, time, attributes, caveats or note hold each of these words, in any case.
        required: false
        schema:
          type: string
      - name: group
        in: query
        description: Only the changes in the group with this `id`.
        required: false
        schema:
          type: string
      - name: change
        in: query
        description: Only the line with this `id`.
        required: false
        schema:
          type: string
      - name: sort
        in: query
        description: 'Default: earliest for a segmentation, latest for a stream, and else worst.'
        required: false
        schema:
          type: string
          enum:
          - worst
          - largest
          - latest
          - earliest
          - series
          - confidence
      - name: kinds
        in: query
        description: 'Report only these kinds of change: level, trend, variance, dynamics or correlation. Default: all.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: direction
        in: query
        description: 'Report only changes that go this way. Lower is better, but for rates such as ops/s. Default: both, and those that go neither way.'
        required: false
        schema:
          type: string
          enum:
          - up
          - down
          - worse
          - better
      - name: higher_is_better
        in: query
        description: 'The other series in which higher is better, by name, label or column; `*` stands for any text. Default: none.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: min_size
        in: query
        description: 'Report only changes whose `size` is at least this, up or down. Default: all.'
        required: false
        schema:
          type: number
      - name: min_percent
        in: query
        description: 'Report only changes whose `percent` is at least this, up or down. Default: all.'
        required: false
        schema:
          type: number
      - name: min_confidence
        in: query
        description: 'Report only changes whose `confidence` is at least this; 0.5 leaves out the doubtful. Default: all.'
        required: false
        schema:
          type: number
      - name: limit
        in: query
        description: 'The most items in the page. Default: 100, or 10,000 for scores and embeddings. More than ten times the default counts as that.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: page_token
        in: query
        description: The `next_page_token` of the page before.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: A page of lines.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Listing'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/parameters:
    get:
      tags:
      - results
      summary: Read the fitted parameters
      operationId: read_parameters
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: limit
        in: query
        description: 'The most items in the page. Default: 100, or 10,000 for scores and embeddings. More than ten times the default counts as that.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: page_token
        in: query
        description: The `next_page_token` of the page before.
        required: false
        schema:
          type: string
      - name: format
        in: query
        description: 'CSV is the whole table, not a page. Default: csv if `Accept` begins with text/csv, else json.'
        required: false
        schema:
          type: string
          enum:
          - json
          - csv
      responses:
        '200':
          description: By segment, and by component or column.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_FittedModel'
            text/csv:
              schema:
                type: string
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/plot.png:
    get:
      tags:
      - results
      summary: Plot the result as PNG
      operationId: plot_png
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: columns
        in: query
        description: 'Up to 16 columns, by name. Default: those analysed; of more than 6, those that moved most.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      responses:
        '200':
          description: The series, scores and embedding.
          content:
            image/png:
              schema:
                $ref: '#/components/schemas/File'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/plot.svg:
    get:
      tags:
      - results
      summary: Plot the result as SVG
      operationId: plot_svg
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: columns
        in: query
        description: 'Up to 16 columns, by name. Default: those analysed; of more than 6, those that moved most.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      responses:
        '200':
          description: The series, scores and embedding.
          content:
            image/svg+xml:
              schema:
                $ref: '#/components/schemas/File'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/scores:
    get:
      tags:
      - results
      summary: Read each row's score
      operationId: read_scores
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: limit
        in: query
        description: 'The most items in the page. Default: 100, or 10,000 for scores and embeddings. More than ten times the default counts as that.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: page_token
        in: query
        description: The `next_page_token` of the page before.
        required: false
        schema:
          type: string
      - name: format
        in: query
        description: 'CSV is the whole table, not a page. Default: csv if `Accept` begins with text/csv, else json.'
        required: false
        schema:
          type: string
          enum:
          - json
          - csv
      responses:
        '200':
          description: By row.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ScorePage'
            text/csv:
              schema:
                type: string
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/segments:
    get:
      tags:
      - results
      summary: Read the segments
      operationId: read_segments
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: limit
        in: query
        description: 'The most items in the page. Default: 100, or 10,000 for scores and embeddings. More than ten times the default counts as that.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: page_token
        in: query
        description: The `next_page_token` of the page before.
        required: false
        schema:
          type: string
      - name: format
        in: query
        description: 'CSV is the whole table, not a page. Default: csv if `Accept` begins with text/csv, else json.'
        required: false
        schema:
          type: string
          enum:
          - json
          - csv
      responses:
        '200':
          description: In order.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_Segment'
            text/csv:
              schema:
                type: string
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/series:
    get:
      tags:
      - results
      summary: Read a scan's series
      operationId: read_scan_series
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: limit
        in: query
        description: 'The most items in the page. Default: 100, or 10,000 for scores and embeddings. More than ten times the default counts as that.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: page_token
        in: query
        description: The `next_page_token` of the page before.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: A page of series, the changed ones first.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_ScannedSeries'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/series/{position}/chart:
    get:
      tags:
      - results
      summary: Chart one series of a scan or a comparison
      operationId: get_chart
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: position
        in: path
        description: The series' place in the result, from 0.
        required: true
        schema:
          type: integer
          minimum: 0
      - name: index
        in: query
        description: 'The `index` of one of the series'' changes in a scan. Default: none.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: columns
        in: query
        description: 'Up to 16 columns, by name. Default: those analysed; of more than 6, those that moved most.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: start
        in: query
        description: 'The first row. Default: 0.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: end
        in: query
        description: 'The row after the last. Default: the end of the series.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: points
        in: query
        description: 'More rows than this are thinned to about this many points, from 2 to 8,000. Default: 2,000.'
        required: false
        schema:
          type: integer
          minimum: 0
      responses:
        '200':
          description: Its lines, and what is expected of it.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Chart'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/series/{position}/segment:
    post:
      tags:
      - jobs
      summary: Segment one series of a scan
      description: Stores a copy of that series, and queues a job on it with the scan's spec, for its plots and its working.
      operationId: segment_scanned
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: position
        in: path
        description: The series' place in the scan's result, from 0.
        required: true
        schema:
          type: integer
          minimum: 0
      responses:
        '202':
          description: The new job, which is also at `Location`.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/traces:
    get:
      tags:
      - results
      summary: Read the series and its scores, thinned for drawing
      description: Each slice of the time axis keeps its least and greatest values, so no spike is lost.
      operationId: get_traces
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: columns
        in: query
        description: 'Up to 16 columns, by name. Default: those analysed; of more than 6, those that moved most.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: start
        in: query
        description: 'The first row. Default: 0.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: end
        in: query
        description: 'The row after the last. Default: the end of the series.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: points
        in: query
        description: 'More rows than this are thinned to about this many points, from 2 to 8,000. Default: 2,000.'
        required: false
        schema:
          type: integer
          minimum: 0
      responses:
        '200':
          description: The lines.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Traces'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/models:
    get:
      tags:
      - models
      summary: List models
      operationId: list_models
      parameters:
      - name: limit
        in: query
        description: 'The most items in the page. Default: 100, or 10,000 for scores and embeddings. More than ten times the default counts as that.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: page_token
        in: query
        description: The `next_page_token` of the page before.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: A page of models, newest first.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_Model'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    post:
      tags:
      - models
      summary: Import a model
      description: The body is an export, or a file that `regimen train --output` wrote.
      operationId: import_model
      parameters:
      - name: name
        in: query
        description: A name for lists to show, of up to 200 characters.
        required: false
        schema:
          type: string
      - name: Idempotency-Key
        in: header
        description: 'Makes a retry safe: the same request with the same key gives what the first one created.'
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/octet-stream:
            schema:
              $ref: '#/components/schemas/File'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/Form'
        required: true
      responses:
        '201':
          description: The stored model, which has an id of its own.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Model'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/models/{id}:
    get:
      tags:
      - models
      summary: Get a model
      operationId: get_model
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        '200':
          description: Where it came from, and how well it did.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Model'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    delete:
      tags:
      - models
      summary: Delete a model
      description: The job that trained it keeps its report.
      operationId: delete_model
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        '204':
          description: Deleted.
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/models/{id}/export:
    get:
      tags:
      - models
      summary: Export a model
      operationId: export_model
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        '200':
          description: The file that `regimen predict --model` opens.
          content:
            application/json:
              schema:
                type: object
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/models/{id}/predict:
    post:
      tags:
      - models
      summary: Apply a model to a series
      description: |-
        The body is a file or a series in JSON, and is not stored. The body of `POST /v1/jobs` is taken too, which is how
        to name a stored series; its `spec` may hold `event_rows` or `event_job`.
      operationId: predict
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: event_rows
        in: query
        description: 'The rows at which the true events are. Default: as the model''s target column shows, if it is there.'
        required: false
        schema:
          type: array
          items:
            type: integer
        style: form
        explode: false
      - name: event_job
        in: query
        description: The id of a job on the same rows, whose change points are the true events.
        required: false
        schema:
          type: string
      - name: format
        in: query
        description: 'Default: csv if `Accept` begins with text/csv, else json.'
        required: false
        schema:
          type: string
          enum:
          - json
          - csv
          - svg
          - png
      - name: panels
        in: query
        description: 'With svg or png: up to 16 columns to draw. Default: the target, and then the model''s, up to 6 in all.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: columns
        in: query
        description: 'The columns to keep, by name. Default: every numeric one.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: time_column
        in: query
        description: 'The column that holds the times, several with commas between, or `none`. Default: detected.'
        required: false
        schema:
          type: string
      - name: date_format
        in: query
        description: 'How times are written: day_first, month_first, year_first, epoch_s, epoch_ms, epoch_us, epoch_ns, serial, serial_1904, number, text, or a strftime pattern such as %d.%m.%Y. Default: detected.'
        required: false
        schema:
          type: string
      - name: time_zone
        in: query
        description: 'The IANA zone, such as Europe/Berlin, that the series goes by unless a spec names another. Default: the file''s own, if it has one.'
        required: false
        schema:
          type: string
      - name: run
        in: query
        description: The column whose repeats are samples of one run. It is kept as text, even if it holds numbers.
        required: false
        schema:
          type: string
      - name: layout
        in: query
        description: 'Which way time runs through a table or an array. Default: down, and wide for a 3-D MATLAB array.'
        required: false
        schema:
          type: string
          enum:
          - down
          - wide
      - name: stacked_by
        in: query
        description: The column whose values tell apart several series stacked in one table; each becomes a column. Or `none`.
        required: false
        schema:
          type: string
      - name: recording
        in: query
        description: The column of numbers or names that tells recordings apart, for a predictor. Each keeps its own times.
        required: false
        schema:
          type: string
      - name: sheet
        in: query
        description: 'The sheet of a workbook, by name or by number from 1. Default: the first with a table of numbers.'
        required: false
        schema:
          type: string
      - name: variable
        in: query
        description: 'The array of a MATLAB or npz file, or the path to the part of a JSON document, that holds the data. Default: detected.'
        required: false
        schema:
          type: string
      - name: encoding
        in: query
        description: 'The text encoding, such as utf-8, utf-16le, windows-1252 or shift_jis. Default: detected.'
        required: false
        schema:
          type: string
      - name: separator
        in: query
        description: 'What separates cells: one character, `tab`, or `space` for runs of blanks. Default: detected.'
        required: false
        schema:
          type: string
      - name: decimal
        in: query
        description: 'The decimal mark. Default: detected.'
        required: false
        schema:
          type: string
          enum:
          - point
          - comma
      - name: skip_rows
        in: query
        description: 'How many lines to pass over before the header, or before the data if there is none. Default: detected.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: header
        in: query
        description: 'Whether the table''s first row names its columns. Default: detected.'
        required: false
        schema:
          type: boolean
      - name: missing_values
        in: query
        description: 'Cells that mean a missing value, such as -999, beside the usual spellings; or `none`. Default: fill values such as -9999 are detected.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: bilateral
        in: query
        description: 'Images: the reach in pixels of a bilateral filter, which smooths noise and keeps edges. Default: off.'
        required: false
        schema:
          type: number
      - name: background
        in: query
        description: 'Images: blanks the pixels that differ from the static background by less than this share, from 0 to 1, of the range of brightness. Default: off.'
        required: false
        schema:
          type: number
      - name: equalise
        in: query
        description: 'Images: whether to equalise each frame''s histogram. Default: false.'
        required: false
        schema:
          type: boolean
      - name: blur
        in: query
        description: 'Images: the deviation in pixels of a Gaussian blur. Default: off.'
        required: false
        schema:
          type: number
      - name: resize
        in: query
        description: 'Images: the size to give each frame, as WIDTHxHEIGHT, or `none`. Default: shrunk only to fit the limits.'
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/InlineSeries'
          application/octet-stream:
            schema:
              $ref: '#/components/schemas/File'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/Form'
        required: true
      responses:
        '200':
          description: The whole prediction.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Prediction'
            text/csv:
              schema:
                type: string
            image/svg+xml:
              schema:
                $ref: '#/components/schemas/File'
            image/png:
              schema:
                $ref: '#/components/schemas/File'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/models/{id}/traces:
    get:
      tags:
      - models
      summary: Apply a model to a stored series, and thin the outcome for drawing
      operationId: trace_prediction
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: series_id
        in: query
        description: 'The id of an uploaded series. Default: the one that the model learnt from, while its job exists.'
        required: false
        schema:
          type: string
      - name: event_rows
        in: query
        description: 'The rows at which the true events are. Default: as the model''s target column shows, if it is there.'
        required: false
        schema:
          type: array
          items:
            type: integer
        style: form
        explode: false
      - name: event_job
        in: query
        description: The id of a job on the same rows, whose change points are the true events.
        required: false
        schema:
          type: string
      - name: columns
        in: query
        description: 'Up to 16 columns, by name. Default: those analysed; of more than 6, those that moved most.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: start
        in: query
        description: 'The first row. Default: 0.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: end
        in: query
        description: 'The row after the last. Default: the end of the series.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: points
        in: query
        description: 'More rows than this are thinned to about this many points, from 2 to 8,000. Default: 2,000.'
        required: false
        schema:
          type: integer
          minimum: 0
      responses:
        '200':
          description: The lines, the marks and the figures.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Outlook'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/previews/calendar:
    post:
      tags:
      - watches
      summary: Read a calendar
      description: The body is CSV with the columns name, start and end; JSON; or iCalendar. Nothing is stored.
      operationId: preview_calendar
      requestBody:
        content:
          application/octet-stream:
            schema:
              $ref: '#/components/schemas/File'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/Form'
        required: true
      responses:
        '200':
          description: Its entries, as `calendar` takes them.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_CalendarEntry'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/previews/query:
    post:
      tags:
      - watches
      summary: See what a query matches
      description: The source is asked at once, and nothing is stored.
      operationId: preview_query
      parameters:
      - name: endpoint
        in: query
        description: The endpoint whose URL is that of a Prometheus server.
        required: false
        schema:
          type: string
      - name: query
        in: query
        description: An expression in PromQL.
        required: false
        schema:
          type: string
      - name: step
        in: query
        description: 'The time between rows. Default: 5m.'
        required: false
        schema:
          type: string
      responses:
        '200':
          description: The series.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Preview'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/previews/rows:
    post:
      tags:
      - watches
      summary: See what a watch would make of some rows
      description: The body is read as a push, and nothing is stored.
      operationId: preview_rows
      parameters:
      - name: by
        in: query
        description: 'The columns whose labels tell the series apart. Default: those that account for repeated times, if any.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: watch
        in: query
        description: The id of a watch. The rows are then read as its next push, and a warning counts the series that it lacks.
        required: false
        schema:
          type: string
      - name: columns
        in: query
        description: 'The columns to keep, by name. Default: every numeric one.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: time_column
        in: query
        description: 'The column that holds the times, several with commas between, or `none`. Default: detected.'
        required: false
        schema:
          type: string
      - name: date_format
        in: query
        description: 'How times are written: day_first, month_first, year_first, epoch_s, epoch_ms, epoch_us, epoch_ns, serial, serial_1904, number, text, or a strftime pattern such as %d.%m.%Y. Default: detected.'
        required: false
        schema:
          type: string
      - name: time_zone
        in: query
        description: 'The IANA zone, such as Europe/Berlin, that the series goes by unless a spec names another. Default: the file''s own, if it has one.'
        required: false
        schema:
          type: string
      - name: run
        in: query
        description: The column whose repeats are samples of one run. It is kept as text, even if it holds numbers.
        required: false
        schema:
          type: string
      - name: layout
        in: query
        description: 'Which way time runs through a table or an array. Default: down, and wide for a 3-D MATLAB array.'
        required: false
        schema:
          type: string
          enum:
          - down
          - wide
      - name: stacked_by
        in: query
        description: The column whose values tell apart several series stacked in one table; each becomes a column. Or `none`.
        required: false
        schema:
          type: string
      - name: recording
        in: query
        description: The column of numbers or names that tells recordings apart, for a predictor. Each keeps its own times.
        required: false
        schema:
          type: string
      - name: sheet
        in: query
        description: 'The sheet of a workbook, by name or by number from 1. Default: the first with a table of numbers.'
        required: false
        schema:
          type: string
      - name: variable
        in: query
        description: 'The array of a MATLAB or npz file, or the path to the part of a JSON document, that holds the data. Default: detected.'
        required: false
        schema:
          type: string
      - name: encoding
        in: query
        description: 'The text encoding, such as utf-8, utf-16le, windows-1252 or shift_jis. Default: detected.'
        required: false
        schema:
          type: string
      - name: separator
        in: query
        description: 'What separates cells: one character, `tab`, or `space` for runs of blanks. Default: detected.'
        required: false
        schema:
          type: string
      - name: decimal
        in: query
        description: 'The decimal mark. Default: detected.'
        required: false
        schema:
          type: string
          enum:
          - point
          - comma
      - name: skip_rows
        in: query
        description: 'How many lines to pass over before the header, or before the data if there is none. Default: detected.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: header
        in: query
        description: 'Whether the table''s first row names its columns. Default: detected.'
        required: false
        schema:
          type: boolean
      - name: missing_values
        in: query
        description: 'Cells that mean a missing value, such as -999, beside the usual spellings; or `none`. Default: fill values such as -9999 are detected.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: bilateral
        in: query
        description: 'Images: the reach in pixels of a bilateral filter, which smooths noise and keeps edges. Default: off.'
        required: false
        schema:
          type: number
      - name: background
        in: query
        description: 'Images: blanks the pixels that differ from the static background by less than this share, from 0 to 1, of the range of brightness. Default: off.'
        required: false
        schema:
          type: number
      - name: equalise
        in: query
        description: 'Images: whether to equalise each frame''s histogram. Default: false.'
        required: false
        schema:
          type: boolean
      - name: blur
        in: query
        description: 'Images: the deviation in pixels of a Gaussian blur. Default: off.'
        required: false
        schema:
          type: number
      - name: resize
        in: query
        description: 'Images: the size to give each frame, as WIDTHxHEIGHT, or `none`. Default: shrunk only to fit the limits.'
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/InlineSeries'
          application/octet-stream:
            schema:
              $ref: '#/components/schemas/File'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/Form'
        required: true
      responses:
        '200':
          description: The series.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Preview'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/scan:
    post:
      tags:
      - jobs
      summary: Scan many series in one call
      description: |-
        As `/v1/segment`, but each column, or each labelled series of a long table, a reply or several files, is segmented by
        itself. The job's `result` says which changed, and which changed together.
      operationId: scan
      parameters:
      - name: by
        in: query
        description: 'The columns whose labels tell the series apart. Default: those that account for repeated times, if any.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: since
        in: query
        description: Report only the changes in each series' last so many rows or runs, from a date such as 2024-05-01, or within a time such as 7d of the latest row. The whole history is still used.
        required: false
        schema:
          type: string
      - name: method
        in: query
        description: 'The detector, or the predictor to train. Default: auto, a detector.'
        required: false
        schema:
          type: string
          enum:
          - auto
          - gp_evidence
          - virtual_classifier
          - gp
          - hmm
          - density_ratio
      - name: columns
        in: query
        description: 'The columns to analyse, or to predict from, by name. Default: all.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: missing
        in: query
        description: 'What to do about missing values. Default: interpolate; previous with a predictor.'
        required: false
        schema:
          type: string
          enum:
          - interpolate
          - previous
          - error
      - name: transform
        in: query
        description: 'Applied to each column first. Default: none.'
        required: false
        schema:
          type: string
          enum:
          - none
          - difference
          - log_diff
      - name: time_zone
        in: query
        description: 'The IANA zone, such as Europe/Berlin, whose clock the seasons follow, and in which times without an offset were written. Default: the file''s own; else the times as they are written.'
        required: false
        schema:
          type: string
      - name: calendar
        in: query
        description: 'Known events, each with a `name`, a `start` and perhaps an `end`. The rows of one with an end, such as a holiday, are left out. A change names those that it falls with. Default: none. It is written as JSON.'
        required: false
        schema:
          type: string
      - name: run
        in: query
        description: 'The column whose repeats are samples of one run, or `none`. Default: a commit or a time that repeats.'
        required: false
        schema:
          type: string
      - name: standardise
        in: query
        description: 'Whether to scale each column to zero mean and unit deviation. Default: true.'
        required: false
        schema:
          type: boolean
      - name: reduce
        in: query
        description: 'How many columns become a few components. Default: none for a few columns; else lle with gp, and pca with the other methods.'
        required: false
        schema:
          type: string
          enum:
          - lle
          - pca
          - none
      - name: components
        in: query
        description: 'The dimension of the embedding. Default: 3 with gp; else chosen from the data.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: neighbours
        in: query
        description: 'The neighbours from which LLE rebuilds each row. Default: 16.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: kinds
        in: query
        description: 'Report only these kinds of change: level, trend, variance, dynamics or correlation. Default: all.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: direction
        in: query
        description: 'Report only changes that go this way. Lower is better, but for rates such as ops/s. Default: both, and those that go neither way.'
        required: false
        schema:
          type: string
          enum:
          - up
          - down
          - worse
          - better
      - name: higher_is_better
        in: query
        description: 'The other series in which higher is better, by name, label or column; `*` stands for any text. Default: none.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: min_size
        in: query
        description: 'Report only changes whose `size` is at least this, up or down. Default: all.'
        required: false
        schema:
          type: number
      - name: min_percent
        in: query
        description: 'Report only changes whose `percent` is at least this, up or down. Default: all.'
        required: false
        schema:
          type: number
      - name: min_confidence
        in: query
        description: 'Report only changes whose `confidence` is at least this; 0.5 leaves out the doubtful. Default: all.'
        required: false
        schema:
          type: number
      - name: sensitivity
        in: query
        description: 'From 0, for only the plainest changes, to 1, for the faintest too. Default: 0.5. For method auto or gp_evidence or virtual_classifier or density_ratio.'
        required: false
        schema:
          type: number
      - name: min_segment
        in: query
        description: 'The fewest rows between two changes. Default: 5 with density_ratio; else 2, where the evidence allows. For method auto or gp_evidence or virtual_classifier or density_ratio.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: changes
        in: query
        description: 'The number of changes, if it is known. Default: as many as the evidence supports. For method auto or gp_evidence or virtual_classifier or density_ratio.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: period
        in: query
        description: 'The rows in the main season, whose turns are not changes; 0 for no season. Default: chosen from the data. For method auto or gp_evidence.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: lags
        in: query
        description: 'How many past values predict the next in each GP. Default: 4 with gp. The other methods fit GPs to their segments only if this or `kernel` is given. For method auto or gp_evidence or virtual_classifier or gp.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: kernel
        in: query
        description: 'The kernel of each GP: sums and products of se, periodic, linear, matern12, matern32 and matern52. Default: se*periodic with gp; else chosen from the data. For method auto or gp_evidence or virtual_classifier or gp.'
        required: false
        schema:
          type: string
      - name: window
        in: query
        description: 'With gp, the rows on which each GP is fitted; else the longest shape compared, which auto takes in multiples of 64 rows. With wavelet_cnn, the rows behind each score. Default: 32 with density_ratio; else chosen from the data. For method auto or virtual_classifier or gp or density_ratio.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: mode
        in: query
        description: 'Where the window goes after a change. Default: jumping. For method gp.'
        required: false
        schema:
          type: string
          enum:
          - jumping
          - sliding
      - name: alpha
        in: query
        description: 'The significance level of the chi-squared test for an outlier. Default: 0.05. For method gp.'
        required: false
        schema:
          type: number
      - name: votes
        in: query
        description: 'The outliers, among `vote_span` rows in a row, that make a change. Default: 2. For method gp.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: vote_span
        in: query
        description: 'The rows over which outliers are counted. Default: 3. For method gp.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: confirm
        in: query
        description: 'Whether each alarm is checked against the segments on either side; false gives Das''s rule alone. Default: true, unless `alpha`, `votes` or `vote_span` is given. For method gp.'
        required: false
        schema:
          type: boolean
      - name: states
        in: query
        description: 'The number of hidden states; on a stream, the most. Default: chosen from the data. For method hmm.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: inertia
        in: query
        description: 'How strongly states persist: a switch costs about this times ln(rows) nats, and 0 is an ordinary HMM. Default: chosen from the data. For method hmm.'
        required: false
        schema:
          type: number
      - name: covariance
        in: query
        description: 'The covariance of each state. Default: full for up to 8 columns, else diagonal. For method hmm.'
        required: false
        schema:
          type: string
          enum:
          - full
          - diagonal
      - name: estimator
        in: query
        description: 'What learns the ratio of the densities on the two sides of a cut. Default: kliep. For method density_ratio.'
        required: false
        schema:
          type: string
          enum:
          - kliep
          - neural
      - name: objective
        in: query
        description: 'What the neural estimator minimises. Default: two_sided. For method density_ratio.'
        required: false
        schema:
          type: string
          enum:
          - lagrangian
          - two_sided
      - name: half_life
        in: query
        description: 'A row counts half as much for every so many rows between it and the cut. Default: all rows count alike. For method density_ratio.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: warm_up
        in: query
        description: 'Streams only: the rows from which the first model is learnt. Default: 1,000 with hmm; 4 windows with gp. For method gp or hmm.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: delay
        in: query
        description: 'Streams only: the rows that must follow a row before it is labelled. Default: 50. For method hmm.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: name
        in: query
        description: A name for lists to show, of up to 200 characters.
        required: false
        schema:
          type: string
      - name: notify
        in: query
        description: The endpoint that gets a webhook when the job succeeds or fails.
        required: false
        schema:
          type: string
      - name: wait
        in: query
        description: 'The most seconds to wait for the job or the run to end, up to 600. Default: 30 on /v1/segment, /v1/scan, /v1/compare and /v1/train, else 0.'
        required: false
        schema:
          type: number
      - name: time_column
        in: query
        description: 'The column that holds the times, several with commas between, or `none`. Default: detected.'
        required: false
        schema:
          type: string
      - name: date_format
        in: query
        description: 'How times are written: day_first, month_first, year_first, epoch_s, epoch_ms, epoch_us, epoch_ns, serial, serial_1904, number, text, or a strftime pattern such as %d.%m.%Y. Default: detected.'
        required: false
        schema:
          type: string
      - name: layout
        in: query
        description: 'Which way time runs through a table or an array. Default: down, and wide for a 3-D MATLAB array.'
        required: false
        schema:
          type: string
          enum:
          - down
          - wide
      - name: stacked_by
        in: query
        description: The column whose values tell apart several series stacked in one table; each becomes a column. Or `none`.
        required: false
        schema:
          type: string
      - name: recording
        in: query
        description: The column of numbers or names that tells recordings apart, for a predictor. Each keeps its own times.
        required: false
        schema:
          type: string
      - name: sheet
        in: query
        description: 'The sheet of a workbook, by name or by number from 1. Default: the first with a table of numbers.'
        required: false
        schema:
          type: string
      - name: variable
        in: query
        description: 'The array of a MATLAB or npz file, or the path to the part of a JSON document, that holds the data. Default: detected.'
        required: false
        schema:
          type: string
      - name: encoding
        in: query
        description: 'The text encoding, such as utf-8, utf-16le, windows-1252 or shift_jis. Default: detected.'
        required: false
        schema:
          type: string
      - name: separator
        in: query
        description: 'What separates cells: one character, `tab`, or `space` for runs of blanks. Default: detected.'
        required: false
        schema:
          type: string
      - name: decimal
        in: query
        description: 'The decimal mark. Default: detected.'
        required: false
        schema:
          type: string
          enum:
          - point
          - comma
      - name: skip_rows
        in: query
        description: 'How many lines to pass over before the header, or before the data if there is none. Default: detected.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: header
        in: query
        description: 'Whether the table''s first row names its columns. Default: detected.'
        required: false
        schema:
          type: boolean
      - name: missing_values
        in: query
        description: 'Cells that mean a missing value, such as -999, beside the usual spellings; or `none`. Default: fill values such as -9999 are detected.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: bilateral
        in: query
        description: 'Images: the reach in pixels of a bilateral filter, which smooths noise and keeps edges. Default: off.'
        required: false
        schema:
          type: number
      - name: background
        in: query
        description: 'Images: blanks the pixels that differ from the static background by less than this share, from 0 to 1, of the range of brightness. Default: off.'
        required: false
        schema:
          type: number
      - name: equalise
        in: query
        description: 'Images: whether to equalise each frame''s histogram. Default: false.'
        required: false
        schema:
          type: boolean
      - name: blur
        in: query
        description: 'Images: the deviation in pixels of a Gaussian blur. Default: off.'
        required: false
        schema:
          type: number
      - name: resize
        in: query
        description: 'Images: the size to give each frame, as WIDTHxHEIGHT, or `none`. Default: shrunk only to fit the limits.'
        required: false
        schema:
          type: string
      - name: Idempotency-Key
        in: header
        description: 'Makes a retry safe: the same request with the same key gives what the first one created.'
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/InlineSeries'
          application/octet-stream:
            schema:
              $ref: '#/components/schemas/File'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/Form'
        required: true
      responses:
        '200':
          description: 'The job has ended: see its `state`.'
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        '202':
          description: The wait ran out. The job goes on, at `Location`.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/segment:
    post:
      tags:
      - jobs
      summary: Segment a series in one call
      description: Stores the body as a series, queues a job and waits for it. The body of `POST /v1/jobs` is taken too.
      operationId: segment
      parameters:
      - name: method
        in: query
        description: 'The detector, or the predictor to train. Default: auto, a detector.'
        required: false
        schema:
          type: string
          enum:
          - auto
          - gp_evidence
          - virtual_classifier
          - gp
          - hmm
          - density_ratio
      - name: columns
        in: query
        description: 'The columns to analyse, or to predict from, by name. Default: all.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: missing
        in: query
        description: 'What to do about missing values. Default: interpolate; previous with a predictor.'
        required: false
        schema:
          type: string
          enum:
          - interpolate
          - previous
          - error
      - name: transform
        in: query
        description: 'Applied to each column first. Default: none.'
        required: false
        schema:
          type: string
          enum:
          - none
          - difference
          - log_diff
      - name: time_zone
        in: query
        description: 'The IANA zone, such as Europe/Berlin, whose clock the seasons follow, and in which times without an offset were written. Default: the file''s own; else the times as they are written.'
        required: false
        schema:
          type: string
      - name: calendar
        in: query
        description: 'Known events, each with a `name`, a `start` and perhaps an `end`. The rows of one with an end, such as a holiday, are left out. A change names those that it falls with. Default: none. It is written as JSON.'
        required: false
        schema:
          type: string
      - name: run
        in: query
        description: 'The column whose repeats are samples of one run, or `none`. Default: a commit or a time that repeats.'
        required: false
        schema:
          type: string
      - name: standardise
        in: query
        description: 'Whether to scale each column to zero mean and unit deviation. Default: true.'
        required: false
        schema:
          type: boolean
      - name: reduce
        in: query
        description: 'How many columns become a few components. Default: none for a few columns; else lle with gp, and pca with the other methods.'
        required: false
        schema:
          type: string
          enum:
          - lle
          - pca
          - none
      - name: components
        in: query
        description: 'The dimension of the embedding. Default: 3 with gp; else chosen from the data.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: neighbours
        in: query
        description: 'The neighbours from which LLE rebuilds each row. Default: 16.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: kinds
        in: query
        description: 'Report only these kinds of change: level, trend, variance, dynamics or correlation. Default: all.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: direction
        in: query
        description: 'Report only changes that go this way. Lower is better, but for rates such as ops/s. Default: both, and those that go neither way.'
        required: false
        schema:
          type: string
          enum:
          - up
          - down
          - worse
          - better
      - name: higher_is_better
        in: query
        description: 'The other series in which higher is better, by name, label or column; `*` stands for any text. Default: none.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: min_size
        in: query
        description: 'Report only changes whose `size` is at least this, up or down. Default: all.'
        required: false
        schema:
          type: number
      - name: min_percent
        in: query
        description: 'Report only changes whose `percent` is at least this, up or down. Default: all.'
        required: false
        schema:
          type: number
      - name: min_confidence
        in: query
        description: 'Report only changes whose `confidence` is at least this; 0.5 leaves out the doubtful. Default: all.'
        required: false
        schema:
          type: number
      - name: sensitivity
        in: query
        description: 'From 0, for only the plainest changes, to 1, for the faintest too. Default: 0.5. For method auto or gp_evidence or virtual_classifier or density_ratio.'
        required: false
        schema:
          type: number
      - name: min_segment
        in: query
        description: 'The fewest rows between two changes. Default: 5 with density_ratio; else 2, where the evidence allows. For method auto or gp_evidence or virtual_classifier or density_ratio.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: changes
        in: query
        description: 'The number of changes, if it is known. Default: as many as the evidence supports. For method auto or gp_evidence or virtual_classifier or density_ratio.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: period
        in: query
        description: 'The rows in the main season, whose turns are not changes; 0 for no season. Default: chosen from the data. For method auto or gp_evidence.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: lags
        in: query
        description: 'How many past values predict the next in each GP. Default: 4 with gp. The other methods fit GPs to their segments only if this or `kernel` is given. For method auto or gp_evidence or virtual_classifier or gp.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: kernel
        in: query
        description: 'The kernel of each GP: sums and products of se, periodic, linear, matern12, matern32 and matern52. Default: se*periodic with gp; else chosen from the data. For method auto or gp_evidence or virtual_classifier or gp.'
        required: false
        schema:
          type: string
      - name: window
        in: query
        description: 'With gp, the rows on which each GP is fitted; else the longest shape compared, which auto takes in multiples of 64 rows. With wavelet_cnn, the rows behind each score. Default: 32 with density_ratio; else chosen from the data. For method auto or virtual_classifier or gp or density_ratio.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: mode
        in: query
        description: 'Where the window goes after a change. Default: jumping. For method gp.'
        required: false
        schema:
          type: string
          enum:
          - jumping
          - sliding
      - name: alpha
        in: query
        description: 'The significance level of the chi-squared test for an outlier. Default: 0.05. For method gp.'
        required: false
        schema:
          type: number
      - name: votes
        in: query
        description: 'The outliers, among `vote_span` rows in a row, that make a change. Default: 2. For method gp.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: vote_span
        in: query
        description: 'The rows over which outliers are counted. Default: 3. For method gp.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: confirm
        in: query
        description: 'Whether each alarm is checked against the segments on either side; false gives Das''s rule alone. Default: true, unless `alpha`, `votes` or `vote_span` is given. For method gp.'
        required: false
        schema:
          type: boolean
      - name: states
        in: query
        description: 'The number of hidden states; on a stream, the most. Default: chosen from the data. For method hmm.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: inertia
        in: query
        description: 'How strongly states persist: a switch costs about this times ln(rows) nats, and 0 is an ordinary HMM. Default: chosen from the data. For method hmm.'
        required: false
        schema:
          type: number
      - name: covariance
        in: query
        description: 'The covariance of each state. Default: full for up to 8 columns, else diagonal. For method hmm.'
        required: false
        schema:
          type: string
          enum:
          - full
          - diagonal
      - name: estimator
        in: query
        description: 'What learns the ratio of the densities on the two sides of a cut. Default: kliep. For method density_ratio.'
        required: false
        schema:
          type: string
          enum:
          - kliep
          - neural
      - name: objective
        in: query
        description: 'What the neural estimator minimises. Default: two_sided. For method density_ratio.'
        required: false
        schema:
          type: string
          enum:
          - lagrangian
          - two_sided
      - name: half_life
        in: query
        description: 'A row counts half as much for every so many rows between it and the cut. Default: all rows count alike. For method density_ratio.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: warm_up
        in: query
        description: 'Streams only: the rows from which the first model is learnt. Default: 1,000 with hmm; 4 windows with gp. For method gp or hmm.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: delay
        in: query
        description: 'Streams only: the rows that must follow a row before it is labelled. Default: 50. For method hmm.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: name
        in: query
        description: A name for lists to show, of up to 200 characters.
        required: false
        schema:
          type: string
      - name: notify
        in: query
        description: The endpoint that gets a webhook when the job succeeds or fails.
        required: false
        schema:
          type: string
      - name: wait
        in: query
        description: 'The most seconds to wait for the job or the run to end, up to 600. Default: 30 on /v1/segment, /v1/scan, /v1/compare and /v1/train, else 0.'
        required: false
        schema:
          type: number
      - name: time_column
        in: query
        description: 'The column that holds the times, several with commas between, or `none`. Default: detected.'
        required: false
        schema:
          type: string
      - name: date_format
        in: query
        description: 'How times are written: day_first, month_first, year_first, epoch_s, epoch_ms, epoch_us, epoch_ns, serial, serial_1904, number, text, or a strftime pattern such as %d.%m.%Y. Default: detected.'
        required: false
        schema:
          type: string
      - name: layout
        in: query
        description: 'Which way time runs through a table or an array. Default: down, and wide for a 3-D MATLAB array.'
        required: false
        schema:
          type: string
          enum:
          - down
          - wide
      - name: stacked_by
        in: query
        description: The column whose values tell apart several series stacked in one table; each becomes a column. Or `none`.
        required: false
        schema:
          type: string
      - name: recording
        in: query
        description: The column of numbers or names that tells recordings apart, for a predictor. Each keeps its own times.
        required: false
        schema:
          type: string
      - name: sheet
        in: query
        description: 'The sheet of a workbook, by name or by number from 1. Default: the first with a table of numbers.'
        required: false
        schema:
          type: string
      - name: variable
        in: query
        description: 'The array of a MATLAB or npz file, or the path to the part of a JSON document, that holds the data. Default: detected.'
        required: false
        schema:
          type: string
      - name: encoding
        in: query
        description: 'The text encoding, such as utf-8, utf-16le, windows-1252 or shift_jis. Default: detected.'
        required: false
        schema:
          type: string
      - name: separator
        in: query
        description: 'What separates cells: one character, `tab`, or `space` for runs of blanks. Default: detected.'
        required: false
        schema:
          type: string
      - name: decimal
        in: query
        description: 'The decimal mark. Default: detected.'
        required: false
        schema:
          type: string
          enum:
          - point
          - comma
      - name: skip_rows
        in: query
        description: 'How many lines to pass over before the header, or before the data if there is none. Default: detected.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: header
        in: query
        description: 'Whether the table''s first row names its columns. Default: detected.'
        required: false
        schema:
          type: boolean
      - name: missing_values
        in: query
        description: 'Cells that mean a missing value, such as -999, beside the usual spellings; or `none`. Default: fill values such as -9999 are detected.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: bilateral
        in: query
        description: 'Images: the reach in pixels of a bilateral filter, which smooths noise and keeps edges. Default: off.'
        required: false
        schema:
          type: number
      - name: background
        in: query
        description: 'Images: blanks the pixels that differ from the static background by less than this share, from 0 to 1, of the range of brightness. Default: off.'
        required: false
        schema:
          type: number
      - name: equalise
        in: query
        description: 'Images: whether to equalise each frame''s histogram. Default: false.'
        required: false
        schema:
          type: boolean
      - name: blur
        in: query
        description: 'Images: the deviation in pixels of a Gaussian blur. Default: off.'
        required: false
        schema:
          type: number
      - name: resize
        in: query
        description: 'Images: the size to give each frame, as WIDTHxHEIGHT, or `none`. Default: shrunk only to fit the limits.'
        required: false
        schema:
          type: string
      - name: Idempotency-Key
        in: header
        description: 'Makes a retry safe: the same request with the same key gives what the first one created.'
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/InlineSeries'
          application/octet-stream:
            schema:
              $ref: '#/components/schemas/File'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/Form'
        required: true
      responses:
        '200':
          description: 'The job has ended: see its `state`.'
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        '202':
          description: The wait ran out. The job goes on, at `Location`.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/series:
    get:
      tags:
      - series
      summary: List series
      operationId: list_series
      parameters:
      - name: limit
        in: query
        description: 'The most items in the page. Default: 100, or 10,000 for scores and embeddings. More than ten times the default counts as that.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: page_token
        in: query
        description: The `next_page_token` of the page before.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: A page of series, newest first.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_Series'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    post:
      tags:
      - series
      summary: Upload a series
      description: The body is a file, a multipart form or JSON. The reply says how it was read.
      operationId: create_series
      parameters:
      - name: name
        in: query
        description: A name for lists to show, of up to 200 characters.
        required: false
        schema:
          type: string
      - name: columns
        in: query
        description: 'The columns to keep, by name. Default: every numeric one.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: time_column
        in: query
        description: 'The column that holds the times, several with commas between, or `none`. Default: detected.'
        required: false
        schema:
          type: string
      - name: date_format
        in: query
        description: 'How times are written: day_first, month_first, year_first, epoch_s, epoch_ms, epoch_us, epoch_ns, serial, serial_1904, number, text, or a strftime pattern such as %d.%m.%Y. Default: detected.'
        required: false
        schema:
          type: string
      - name: time_zone
        in: query
        description: 'The IANA zone, such as Europe/Berlin, that the series goes by unless a spec names another. Default: the file''s own, if it has one.'
        required: false
        schema:
          type: string
      - name: run
        in: query
        description: The column whose repeats are samples of one run. It is kept as text, even if it holds numbers.
        required: false
        schema:
          type: string
      - name: layout
        in: query
        description: 'Which way time runs through a table or an array. Default: down, and wide for a 3-D MATLAB array.'
        required: false
        schema:
          type: string
          enum:
          - down
          - wide
      - name: stacked_by
        in: query
        description: The column whose values tell apart several series stacked in one table; each becomes a column. Or `none`.
        required: false
        schema:
          type: string
      - name: recording
        in: query
        description: The column of numbers or names that tells recordings apart, for a predictor. Each keeps its own times.
        required: false
        schema:
          type: string
      - name: sheet
        in: query
        description: 'The sheet of a workbook, by name or by number from 1. Default: the first with a table of numbers.'
        required: false
        schema:
          type: string
      - name: variable
        in: query
        description: 'The array of a MATLAB or npz file, or the path to the part of a JSON document, that holds the data. Default: detected.'
        required: false
        schema:
          type: string
      - name: encoding
        in: query
        description: 'The text encoding, such as utf-8, utf-16le, windows-1252 or shift_jis. Default: detected.'
        required: false
        schema:
          type: string
      - name: separator
        in: query
        description: 'What separates cells: one character, `tab`, or `space` for runs of blanks. Default: detected.'
        required: false
        schema:
          type: string
      - name: decimal
        in: query
        description: 'The decimal mark. Default: detected.'
        required: false
        schema:
          type: string
          enum:
          - point
          - comma
      - name: skip_rows
        in: query
        description: 'How many lines to pass over before the header, or before the data if there is none. Default: detected.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: header
        in: query
        description: 'Whether the table''s first row names its columns. Default: detected.'
        required: false
        schema:
          type: boolean
      - name: missing_values
        in: query
        description: 'Cells that mean a missing value, such as -999, beside the usual spellings; or `none`. Default: fill values such as -9999 are detected.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: bilateral
        in: query
        description: 'Images: the reach in pixels of a bilateral filter, which smooths noise and keeps edges. Default: off.'
        required: false
        schema:
          type: number
      - name: background
        in: query
        description: 'Images: blanks the pixels that differ from the static background by less than this share, from 0 to 1, of the range of brightness. Default: off.'
        required: false
        schema:
          type: number
      - name: equalise
        in: query
        description: 'Images: whether to equalise each frame''s histogram. Default: false.'
        required: false
        schema:
          type: boolean
      - name: blur
        in: query
        description: 'Images: the deviation in pixels of a Gaussian blur. Default: off.'
        required: false
        schema:
          type: number
      - name: resize
        in: query
        description: 'Images: the size to give each frame, as WIDTHxHEIGHT, or `none`. Default: shrunk only to fit the limits.'
        required: false
        schema:
          type: string
      - name: Idempotency-Key
        in: header
        description: 'Makes a retry safe: the same request with the same key gives what the first one created.'
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/InlineSeries'
          application/octet-stream:
            schema:
              $ref: '#/components/schemas/File'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/Form'
        required: true
      responses:
        '201':
          description: The stored series.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Series'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/series/{id}:
    get:
      tags:
      - series
      summary: Get a series
      operationId: get_series
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        '200':
          description: How the series was read.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Series'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    delete:
      tags:
      - series
      summary: Delete a series
      description: Its jobs and their results go with it. It is refused with 409 while one of them has not ended.
      operationId: delete_series
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        '204':
          description: Deleted.
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/series/{id}/frame.png:
    get:
      tags:
      - series
      summary: Show one frame of a series of images
      description: 'It is as it was analysed: in grey, and after any filter or resizing.'
      operationId: get_frame
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: row
        in: query
        description: 'Its row. Default: 0.'
        required: false
        schema:
          type: integer
          minimum: 0
      responses:
        '200':
          description: The frame.
          content:
            image/png:
              schema:
                $ref: '#/components/schemas/File'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/streams:
    get:
      tags:
      - streams
      summary: List streams
      operationId: list_streams
      parameters:
      - name: limit
        in: query
        description: 'The most items in the page. Default: 100, or 10,000 for scores and embeddings. More than ten times the default counts as that.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: page_token
        in: query
        description: The `next_page_token` of the page before.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: A page of streams, newest first, without changes.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_Stream'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    post:
      tags:
      - streams
      summary: Create a stream
      operationId: create_stream
      parameters:
      - name: Idempotency-Key
        in: header
        description: 'Makes a retry safe: the same request with the same key gives what the first one created.'
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/StreamRequest'
        required: true
      responses:
        '201':
          description: The stream, which is also at `Location`.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Stream'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/streams/{id}:
    get:
      tags:
      - streams
      summary: Get a stream
      operationId: get_stream
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        '200':
          description: The stream, with its latest changes.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Stream'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    delete:
      tags:
      - streams
      summary: Delete a stream
      operationId: delete_stream
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        '204':
          description: Deleted.
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/streams/{id}/change_points:
    get:
      tags:
      - streams
      summary: Read a stream's changes
      operationId: read_changes
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: limit
        in: query
        description: 'The most items in the page. Default: 100, or 10,000 for scores and embeddings. More than ten times the default counts as that.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: page_token
        in: query
        description: The `next_page_token` of the page before.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: A page of changes, oldest first.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_StreamEvent'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/streams/{id}/close:
    post:
      tags:
      - streams
      summary: Close a stream
      description: The rows that were waiting for a warm-up or a delay are decided, and no more are taken.
      operationId: close_stream
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        '200':
          description: The closed stream.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Stream'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/streams/{id}/events:
    get:
      tags:
      - streams
      summary: Follow a stream
      description: |-
        Server-sent events: a `change` for each, with its number as the id, and `done` once the stream is closed. If it can
        no longer be followed, the last event is a `problem`.
      operationId: follow_stream
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: from
        in: query
        description: 'The number of the first event to send. A `Last-Event-ID` header overrides it. Default: 0.'
        required: false
        schema:
          type: integer
          minimum: 0
      responses:
        '200':
          description: The events.
          content:
            text/event-stream:
              schema:
                $ref: '#/components/schemas/SentStreamEvent'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/streams/{id}/listing:
    get:
      tags:
      - streams
      summary: Read a stream's changes in words
      operationId: get_stream_listing
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: search
        in: query
        description: Only the lines whose series, time, attributes, caveats or note hold each of these words, in any case.
        required: false
        schema:
          type: string
      - name: group
        in: query
        description: Only the changes in the group with this `id`.
        required: false
        schema:
          type: string
      - name: change
        in: query
        description: Only the line with this `id`.
        required: false
        schema:
          type: string
      - name: sort
        in: query
        description: 'Default: earliest for a segmentation, latest for a stream, and else worst.'
        required: false
        schema:
          type: string
          enum:
          - worst
          - largest
          - latest
          - earliest
          - series
          - confidence
      - name: kinds
        in: query
        description: 'Report only these kinds of change: level, trend, variance, dynamics or correlation. Default: all.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: direction
        in: query
        description: 'Report only changes that go this way. Lower is better, but for rates such as ops/s. Default: both, and those that go neither way.'
        required: false
        schema:
          type: string
          enum:
          - up
          - down
          - worse
          - better
      - name: higher_is_better
        in: query
        description: 'The other series in which higher is better, by name, label or column; `*` stands for any text. Default: none.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: min_size
        in: query
        description: 'Report only changes whose `size` is at least this, up or down. Default: all.'
        required: false
        schema:
          type: number
      - name: min_percent
        in: query
        description: 'Report only changes whose `percent` is at least this, up or down. Default: all.'
        required: false
        schema:
          type: number
      - name: min_confidence
        in: query
        description: 'Report only changes whose `confidence` is at least this; 0.5 leaves out the doubtful. Default: all.'
        required: false
        schema:
          type: number
      - name: limit
        in: query
        description: 'The most items in the page. Default: 100, or 10,000 for scores and embeddings. More than ten times the default counts as that.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: page_token
        in: query
        description: The `next_page_token` of the page before.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: A page of lines, from its latest 1,000 changes.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Listing'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/streams/{id}/points:
    post:
      tags:
      - streams
      summary: Append rows
      description: |-
        Rows that the stream already has are passed over. It is refused with 409 if `offset` would leave a gap, or the
        stream is closed.
      operationId: append
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PointsRequest'
        required: true
      responses:
        '200':
          description: The rows are committed.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Acknowledgement'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/train:
    post:
      tags:
      - jobs
      summary: Train a predictor in one call
      description: As `/v1/segment`, for a method that predicts. The job that succeeds has a `model_id` and a `report`.
      operationId: train
      parameters:
      - name: method
        in: query
        description: 'The detector, or the predictor to train. Default: auto, a detector.'
        required: false
        schema:
          type: string
          enum:
          - mrps_gmm
          - wavelet_cnn
      - name: columns
        in: query
        description: 'The columns to analyse, or to predict from, by name. Default: all.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: missing
        in: query
        description: 'What to do about missing values. Default: interpolate; previous with a predictor.'
        required: false
        schema:
          type: string
          enum:
          - interpolate
          - previous
          - error
      - name: transform
        in: query
        description: 'Applied to each column first. Default: none.'
        required: false
        schema:
          type: string
          enum:
          - none
          - difference
          - log_diff
      - name: window
        in: query
        description: 'With gp, the rows on which each GP is fitted; else the longest shape compared, which auto takes in multiples of 64 rows. With wavelet_cnn, the rows behind each score. Default: 32 with density_ratio; else chosen from the data. For method wavelet_cnn.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: target
        in: query
        description: The column in which events show.
        required: false
        schema:
          type: string
      - name: event
        in: query
        description: 'What makes a row an event. Default: rows with `event_rows`; above with `threshold`; else indicator.'
        required: false
        schema:
          type: string
          enum:
          - above
          - below
          - rise
          - fall
          - trough
          - peak
          - indicator
          - rows
      - name: threshold
        in: query
        description: The level that the target passes in an event; for a rise or a fall, the percentage.
        required: false
        schema:
          type: number
      - name: event_rows
        in: query
        description: The rows at which events happen, from 0, such as a segmentation's change points.
        required: false
        schema:
          type: array
          items:
            type: integer
        style: form
        explode: false
      - name: event_job
        in: query
        description: 'In the service only: the id of a job on the same rows, whose change points become `event_rows`.'
        required: false
        schema:
          type: string
      - name: horizon
        in: query
        description: 'An alarm says that an event will begin within this many rows. Default: 1 with mrps_gmm; with wavelet_cnn, the best of `horizons`.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: recording
        in: query
        description: 'The column of numbers or names that tells recordings apart. Default: as at upload, else none.'
        required: false
        schema:
          type: string
      - name: holdout
        in: query
        description: 'The share of the rows, at the end, that is kept from training to test on. Recordings stay whole. Default: 0.3.'
        required: false
        schema:
          type: number
      - name: alarm_score
        in: query
        description: 'The score, from 0 to 1, above which an alarm is raised. Default: chosen from the training rows.'
        required: false
        schema:
          type: number
      - name: embedding_dimension
        in: query
        description: 'How many values of a column make up a pattern: one number, or one for each column. Default: by false nearest neighbours. For method mrps_gmm.'
        required: false
        schema:
          type: array
          items:
            type: integer
        style: form
        explode: false
      - name: embedding_delay
        in: query
        description: 'The rows between those values: one number, or one for each column. Default: by autocorrelation. For method mrps_gmm.'
        required: false
        schema:
          type: array
          items:
            type: integer
        style: form
        explode: false
      - name: pattern_components
        in: query
        description: 'The Gaussians in the mixture of the rows before events. Default: by BIC. For method mrps_gmm.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: normal_components
        in: query
        description: 'The Gaussians in the mixture of the other rows. Default: by BIC. For method mrps_gmm.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: shrinkage
        in: query
        description: 'The rows'' worth of the overall covariance that is added to each Gaussian. Default: 1, 0.1 or 0.01, by validation. For method mrps_gmm.'
        required: false
        schema:
          type: number
      - name: similarity_width
        in: query
        description: 'How far apart, in deviations, two shapes are still similar. Default: from the spacing of the patterns. For method mrps_gmm.'
        required: false
        schema:
          type: number
      - name: horizons
        in: query
        description: 'The horizons to compare by virtual classifiers. Default: none with `horizon`; else four that fit between the events. For method wavelet_cnn.'
        required: false
        schema:
          type: array
          items:
            type: integer
        style: form
        explode: false
      - name: label
        in: query
        description: 'The column of classes, which makes each row a labelled window and the model a classifier. Default: none. For method wavelet_cnn.'
        required: false
        schema:
          type: string
      - name: learn_scales
        in: query
        description: 'Whether the wavelets'' scales are learnt, rather than held fixed. Default: true. For method wavelet_cnn.'
        required: false
        schema:
          type: boolean
      - name: filters
        in: query
        description: 'The filters in each convolution. Default: 32. For method wavelet_cnn.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: steps
        in: query
        description: 'The batches of 32 windows on which each network is trained. Default: 300. For method wavelet_cnn.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: seed
        in: query
        description: 'Picks the networks'' first weights, and their batches. Default: 0. For method wavelet_cnn.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: name
        in: query
        description: A name for lists to show, of up to 200 characters.
        required: false
        schema:
          type: string
      - name: notify
        in: query
        description: The endpoint that gets a webhook when the job succeeds or fails.
        required: false
        schema:
          type: string
      - name: wait
        in: query
        description: 'The most seconds to wait for the job or the run to end, up to 600. Default: 30 on /v1/segment, /v1/scan, /v1/compare and /v1/train, else 0.'
        required: false
        schema:
          type: number
      - name: time_column
        in: query
        description: 'The column that holds the times, several with commas between, or `none`. Default: detected.'
        required: false
        schema:
          type: string
      - name: date_format
        in: query
        description: 'How times are written: day_first, month_first, year_first, epoch_s, epoch_ms, epoch_us, epoch_ns, serial, serial_1904, number, text, or a strftime pattern such as %d.%m.%Y. Default: detected.'
        required: false
        schema:
          type: string
      - name: time_zone
        in: query
        description: 'The IANA zone, such as Europe/Berlin, that the series goes by unless a spec names another. Default: the file''s own, if it has one.'
        required: false
        schema:
          type: string
      - name: run
        in: query
        description: The column whose repeats are samples of one run. It is kept as text, even if it holds numbers.
        required: false
        schema:
          type: string
      - name: layout
        in: query
        description: 'Which way time runs through a table or an array. Default: down, and wide for a 3-D MATLAB array.'
        required: false
        schema:
          type: string
          enum:
          - down
          - wide
      - name: stacked_by
        in: query
        description: The column whose values tell apart several series stacked in one table; each becomes a column. Or `none`.
        required: false
        schema:
          type: string
      - name: sheet
        in: query
        description: 'The sheet of a workbook, by name or by number from 1. Default: the first with a table of numbers.'
        required: false
        schema:
          type: string
      - name: variable
        in: query
        description: 'The array of a MATLAB or npz file, or the path to the part of a JSON document, that holds the data. Default: detected.'
        required: false
        schema:
          type: string
      - name: encoding
        in: query
        description: 'The text encoding, such as utf-8, utf-16le, windows-1252 or shift_jis. Default: detected.'
        required: false
        schema:
          type: string
      - name: separator
        in: query
        description: 'What separates cells: one character, `tab`, or `space` for runs of blanks. Default: detected.'
        required: false
        schema:
          type: string
      - name: decimal
        in: query
        description: 'The decimal mark. Default: detected.'
        required: false
        schema:
          type: string
          enum:
          - point
          - comma
      - name: skip_rows
        in: query
        description: 'How many lines to pass over before the header, or before the data if there is none. Default: detected.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: header
        in: query
        description: 'Whether the table''s first row names its columns. Default: detected.'
        required: false
        schema:
          type: boolean
      - name: missing_values
        in: query
        description: 'Cells that mean a missing value, such as -999, beside the usual spellings; or `none`. Default: fill values such as -9999 are detected.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: bilateral
        in: query
        description: 'Images: the reach in pixels of a bilateral filter, which smooths noise and keeps edges. Default: off.'
        required: false
        schema:
          type: number
      - name: background
        in: query
        description: 'Images: blanks the pixels that differ from the static background by less than this share, from 0 to 1, of the range of brightness. Default: off.'
        required: false
        schema:
          type: number
      - name: equalise
        in: query
        description: 'Images: whether to equalise each frame''s histogram. Default: false.'
        required: false
        schema:
          type: boolean
      - name: blur
        in: query
        description: 'Images: the deviation in pixels of a Gaussian blur. Default: off.'
        required: false
        schema:
          type: number
      - name: resize
        in: query
        description: 'Images: the size to give each frame, as WIDTHxHEIGHT, or `none`. Default: shrunk only to fit the limits.'
        required: false
        schema:
          type: string
      - name: Idempotency-Key
        in: header
        description: 'Makes a retry safe: the same request with the same key gives what the first one created.'
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/InlineSeries'
          application/octet-stream:
            schema:
              $ref: '#/components/schemas/File'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/Form'
        required: true
      responses:
        '200':
          description: 'The job has ended: see its `state`.'
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        '202':
          description: The wait ran out. The job goes on, at `Location`.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/watches:
    get:
      tags:
      - watches
      summary: List watches
      operationId: list_watches
      parameters:
      - name: limit
        in: query
        description: 'The most items in the page. Default: 100, or 10,000 for scores and embeddings. More than ten times the default counts as that.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: page_token
        in: query
        description: The `next_page_token` of the page before.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: A page of watches, newest first.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_Watch'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    post:
      tags:
      - watches
      summary: Create a watch
      operationId: create_watch
      parameters:
      - name: Idempotency-Key
        in: header
        description: 'Makes a retry safe: the same request with the same key gives what the first one created.'
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/WatchSettings'
        required: true
      responses:
        '201':
          description: The watch, which is also at `Location`.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Watch'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/watches/{id}:
    get:
      tags:
      - watches
      summary: Get a watch
      operationId: get_watch
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        '200':
          description: Its settings and its last run.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Watch'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    delete:
      tags:
      - watches
      summary: Delete a watch
      operationId: delete_watch
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        '204':
          description: Deleted.
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    patch:
      tags:
      - watches
      summary: Change a watch
      description: Each field that is given replaces the watch's own, and null clears it. Another `prometheus` drops the stored rows.
      operationId: update_watch
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/WatchSettings'
        required: true
      responses:
        '200':
          description: The watch. A run has been queued.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Watch'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/watches/{id}/changes:
    get:
      tags:
      - watches
      summary: List a watch's changes
      operationId: list_watch_changes
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: state
        in: query
        description: Only the changes in this state.
        required: false
        schema:
          type: string
          enum:
          - open
          - accepted
          - dismissed
          - withdrawn
      - name: phase
        in: query
        description: Only those in this phase.
        required: false
        schema:
          type: string
          enum:
          - found
          - lasting
          - ended
      - name: limit
        in: query
        description: 'The most items in the page. Default: 100, or 10,000 for scores and embeddings. More than ten times the default counts as that.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: page_token
        in: query
        description: The `next_page_token` of the page before.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: A page of changes, the last found first.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_WatchChange'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/watches/{id}/changes/{change}:
    get:
      tags:
      - watches
      summary: Get a change
      operationId: get_watch_change
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: change
        in: path
        description: The change's id.
        required: true
        schema:
          type: string
      responses:
        '200':
          description: The change.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/WatchChange'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    patch:
      tags:
      - watches
      summary: Accept, dismiss or annotate a change
      operationId: decide_change
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: change
        in: path
        description: The change's id.
        required: true
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Decision'
        required: true
      responses:
        '200':
          description: The change.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/WatchChange'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/watches/{id}/changes/{change}/chart:
    get:
      tags:
      - watches
      summary: Chart a watch's change
      operationId: get_change_chart
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: change
        in: path
        description: The change's id.
        required: true
        schema:
          type: string
      - name: columns
        in: query
        description: 'Up to 16 columns, by name. Default: those analysed; of more than 6, those that moved most.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: start
        in: query
        description: 'The first row. Default: 0.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: end
        in: query
        description: 'The row after the last. Default: the end of the series.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: points
        in: query
        description: 'More rows than this are thinned to about this many points, from 2 to 8,000. Default: 2,000.'
        required: false
        schema:
          type: integer
          minimum: 0
      responses:
        '200':
          description: The lines of its series, and what is expected of that.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Chart'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/watches/{id}/changes/{change}/plot.png:
    get:
      tags:
      - watches
      summary: Plot a change as PNG
      operationId: plot_change_png
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: change
        in: path
        description: The change's id.
        required: true
        schema:
          type: string
      responses:
        '200':
          description: The rows about it, and all of its series.
          content:
            image/png:
              schema:
                $ref: '#/components/schemas/File'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/watches/{id}/changes/{change}/plot.svg:
    get:
      tags:
      - watches
      summary: Plot a change as SVG
      operationId: plot_change_svg
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: change
        in: path
        description: The change's id.
        required: true
        schema:
          type: string
      responses:
        '200':
          description: The rows about it, and all of its series.
          content:
            image/svg+xml:
              schema:
                $ref: '#/components/schemas/File'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/watches/{id}/compare:
    post:
      tags:
      - watches
      summary: Compare runs with a watch's history
      description: The body is what would be pushed, and nothing is stored. A setting that is not given is the watch's own.
      operationId: compare_with_watch
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: by
        in: query
        description: 'The columns whose labels tell the series apart. Default: those that account for repeated times, if any.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: at
        in: query
        description: 'Where the rows to judge begin: a time, a commit or other label, a row from 0, or -3 for the last three runs. Default: the last run.'
        required: false
        schema:
          type: string
      - name: controls
        in: query
        description: Columns, or other series, that the change did not touch. They are not judged, and sharpen the prediction.
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: machine
        in: query
        description: 'The columns that say which machine a run was made on, or `none`. Default: those with names such as `cpu`, `machine` or `host`.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: columns
        in: query
        description: 'The columns to analyse, or to predict from, by name. Default: all.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: missing
        in: query
        description: 'What to do about missing values. Default: interpolate; previous with a predictor.'
        required: false
        schema:
          type: string
          enum:
          - interpolate
          - previous
          - error
      - name: transform
        in: query
        description: 'Applied to each column first. Default: none.'
        required: false
        schema:
          type: string
          enum:
          - none
          - difference
          - log_diff
      - name: time_zone
        in: query
        description: 'The IANA zone, such as Europe/Berlin, whose clock the seasons follow, and in which times without an offset were written. Default: the file''s own; else the times as they are written.'
        required: false
        schema:
          type: string
      - name: calendar
        in: query
        description: 'Known events, each with a `name`, a `start` and perhaps an `end`. The rows of one with an end, such as a holiday, are left out. A change names those that it falls with. Default: none. It is written as JSON.'
        required: false
        schema:
          type: string
      - name: run
        in: query
        description: 'The column whose repeats are samples of one run, or `none`. Default: a commit or a time that repeats.'
        required: false
        schema:
          type: string
      - name: kinds
        in: query
        description: 'Report only these kinds of change: level, trend, variance, dynamics or correlation. Default: all.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: direction
        in: query
        description: 'Report only changes that go this way. Lower is better, but for rates such as ops/s. Default: both, and those that go neither way.'
        required: false
        schema:
          type: string
          enum:
          - up
          - down
          - worse
          - better
      - name: higher_is_better
        in: query
        description: 'The other series in which higher is better, by name, label or column; `*` stands for any text. Default: none.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: min_size
        in: query
        description: 'Report only changes whose `size` is at least this, up or down. Default: all.'
        required: false
        schema:
          type: number
      - name: min_percent
        in: query
        description: 'Report only changes whose `percent` is at least this, up or down. Default: all.'
        required: false
        schema:
          type: number
      - name: min_confidence
        in: query
        description: 'Report only changes whose `confidence` is at least this; 0.5 leaves out the doubtful. Default: all.'
        required: false
        schema:
          type: number
      - name: period
        in: query
        description: 'The rows in the main season, whose turns are not changes; 0 for no season. Default: chosen from the data.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: format
        in: query
        description: 'The form of the answer. Default: json.'
        required: false
        schema:
          type: string
          enum:
          - json
          - markdown
      - name: time_column
        in: query
        description: 'The column that holds the times, several with commas between, or `none`. Default: detected.'
        required: false
        schema:
          type: string
      - name: date_format
        in: query
        description: 'How times are written: day_first, month_first, year_first, epoch_s, epoch_ms, epoch_us, epoch_ns, serial, serial_1904, number, text, or a strftime pattern such as %d.%m.%Y. Default: detected.'
        required: false
        schema:
          type: string
      - name: layout
        in: query
        description: 'Which way time runs through a table or an array. Default: down, and wide for a 3-D MATLAB array.'
        required: false
        schema:
          type: string
          enum:
          - down
          - wide
      - name: stacked_by
        in: query
        description: The column whose values tell apart several series stacked in one table; each becomes a column. Or `none`.
        required: false
        schema:
          type: string
      - name: recording
        in: query
        description: The column of numbers or names that tells recordings apart, for a predictor. Each keeps its own times.
        required: false
        schema:
          type: string
      - name: sheet
        in: query
        description: 'The sheet of a workbook, by name or by number from 1. Default: the first with a table of numbers.'
        required: false
        schema:
          type: string
      - name: variable
        in: query
        description: 'The array of a MATLAB or npz file, or the path to the part of a JSON document, that holds the data. Default: detected.'
        required: false
        schema:
          type: string
      - name: encoding
        in: query
        description: 'The text encoding, such as utf-8, utf-16le, windows-1252 or shift_jis. Default: detected.'
        required: false
        schema:
          type: string
      - name: separator
        in: query
        description: 'What separates cells: one character, `tab`, or `space` for runs of blanks. Default: detected.'
        required: false
        schema:
          type: string
      - name: decimal
        in: query
        description: 'The decimal mark. Default: detected.'
        required: false
        schema:
          type: string
          enum:
          - point
          - comma
      - name: skip_rows
        in: query
        description: 'How many lines to pass over before the header, or before the data if there is none. Default: detected.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: header
        in: query
        description: 'Whether the table''s first row names its columns. Default: detected.'
        required: false
        schema:
          type: boolean
      - name: missing_values
        in: query
        description: 'Cells that mean a missing value, such as -999, beside the usual spellings; or `none`. Default: fill values such as -9999 are detected.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: bilateral
        in: query
        description: 'Images: the reach in pixels of a bilateral filter, which smooths noise and keeps edges. Default: off.'
        required: false
        schema:
          type: number
      - name: background
        in: query
        description: 'Images: blanks the pixels that differ from the static background by less than this share, from 0 to 1, of the range of brightness. Default: off.'
        required: false
        schema:
          type: number
      - name: equalise
        in: query
        description: 'Images: whether to equalise each frame''s histogram. Default: false.'
        required: false
        schema:
          type: boolean
      - name: blur
        in: query
        description: 'Images: the deviation in pixels of a Gaussian blur. Default: off.'
        required: false
        schema:
          type: number
      - name: resize
        in: query
        description: 'Images: the size to give each frame, as WIDTHxHEIGHT, or `none`. Default: shrunk only to fit the limits.'
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/InlineSeries'
          application/octet-stream:
            schema:
              $ref: '#/components/schemas/File'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/Form'
        required: true
      responses:
        '200':
          description: The result.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Comparison'
            text/markdown:
              schema:
                type: string
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/watches/{id}/listing:
    get:
      tags:
      - watches
      summary: Read a watch's changes in words
      operationId: get_watch_listing
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: state
        in: query
        description: Only the changes in this state.
        required: false
        schema:
          type: string
          enum:
          - open
          - accepted
          - dismissed
          - withdrawn
      - name: search
        in: query
        description: Only the lines whose series, time, attributes, caveats or note hold each of these words, in any case.
        required: false
        schema:
          type: string
      - name: group
        in: query
        description: Only the changes in the group with this `id`.
        required: false
        schema:
          type: string
      - name: change
        in: query
        description: Only the line with this `id`.
        required: false
        schema:
          type: string
      - name: sort
        in: query
        description: 'Default: earliest for a segmentation, latest for a stream, and else worst.'
        required: false
        schema:
          type: string
          enum:
          - worst
          - largest
          - latest
          - earliest
          - series
          - confidence
      - name: kinds
        in: query
        description: 'Report only these kinds of change: level, trend, variance, dynamics or correlation. Default: all.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: direction
        in: query
        description: 'Report only changes that go this way. Lower is better, but for rates such as ops/s. Default: both, and those that go neither way.'
        required: false
        schema:
          type: string
          enum:
          - up
          - down
          - worse
          - better
      - name: higher_is_better
        in: query
        description: 'The other series in which higher is better, by name, label or column; `*` stands for any text. Default: none.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: min_size
        in: query
        description: 'Report only changes whose `size` is at least this, up or down. Default: all.'
        required: false
        schema:
          type: number
      - name: min_percent
        in: query
        description: 'Report only changes whose `percent` is at least this, up or down. Default: all.'
        required: false
        schema:
          type: number
      - name: min_confidence
        in: query
        description: 'Report only changes whose `confidence` is at least this; 0.5 leaves out the doubtful. Default: all.'
        required: false
        schema:
          type: number
      - name: limit
        in: query
        description: 'The most items in the page. Default: 100, or 10,000 for scores and embeddings. More than ten times the default counts as that.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: page_token
        in: query
        description: The `next_page_token` of the page before.
        required: false
        schema:
          type: string
      responses:
        '200':
          description: A page of lines, from its latest 20,000 changes in that state.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Listing'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/watches/{id}/points:
    post:
      tags:
      - watches
      summary: Add rows to a watch
      description: The body is anything that a scan takes. A row that the watch already has is replaced, so a resend is harmless.
      operationId: push_rows
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: wait
        in: query
        description: 'The most seconds to wait for the job or the run to end, up to 600. Default: 30 on /v1/segment, /v1/scan, /v1/compare and /v1/train, else 0.'
        required: false
        schema:
          type: number
      - name: columns
        in: query
        description: 'The columns to keep, by name. Default: every numeric one.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: time_column
        in: query
        description: 'The column that holds the times, several with commas between, or `none`. Default: detected.'
        required: false
        schema:
          type: string
      - name: date_format
        in: query
        description: 'How times are written: day_first, month_first, year_first, epoch_s, epoch_ms, epoch_us, epoch_ns, serial, serial_1904, number, text, or a strftime pattern such as %d.%m.%Y. Default: detected.'
        required: false
        schema:
          type: string
      - name: time_zone
        in: query
        description: 'The IANA zone, such as Europe/Berlin, that the series goes by unless a spec names another. Default: the file''s own, if it has one.'
        required: false
        schema:
          type: string
      - name: run
        in: query
        description: The column whose repeats are samples of one run. It is kept as text, even if it holds numbers.
        required: false
        schema:
          type: string
      - name: layout
        in: query
        description: 'Which way time runs through a table or an array. Default: down, and wide for a 3-D MATLAB array.'
        required: false
        schema:
          type: string
          enum:
          - down
          - wide
      - name: stacked_by
        in: query
        description: The column whose values tell apart several series stacked in one table; each becomes a column. Or `none`.
        required: false
        schema:
          type: string
      - name: recording
        in: query
        description: The column of numbers or names that tells recordings apart, for a predictor. Each keeps its own times.
        required: false
        schema:
          type: string
      - name: sheet
        in: query
        description: 'The sheet of a workbook, by name or by number from 1. Default: the first with a table of numbers.'
        required: false
        schema:
          type: string
      - name: variable
        in: query
        description: 'The array of a MATLAB or npz file, or the path to the part of a JSON document, that holds the data. Default: detected.'
        required: false
        schema:
          type: string
      - name: encoding
        in: query
        description: 'The text encoding, such as utf-8, utf-16le, windows-1252 or shift_jis. Default: detected.'
        required: false
        schema:
          type: string
      - name: separator
        in: query
        description: 'What separates cells: one character, `tab`, or `space` for runs of blanks. Default: detected.'
        required: false
        schema:
          type: string
      - name: decimal
        in: query
        description: 'The decimal mark. Default: detected.'
        required: false
        schema:
          type: string
          enum:
          - point
          - comma
      - name: skip_rows
        in: query
        description: 'How many lines to pass over before the header, or before the data if there is none. Default: detected.'
        required: false
        schema:
          type: integer
          minimum: 0
      - name: header
        in: query
        description: 'Whether the table''s first row names its columns. Default: detected.'
        required: false
        schema:
          type: boolean
      - name: missing_values
        in: query
        description: 'Cells that mean a missing value, such as -999, beside the usual spellings; or `none`. Default: fill values such as -9999 are detected.'
        required: false
        schema:
          type: array
          items:
            type: string
        style: form
        explode: false
      - name: bilateral
        in: query
        description: 'Images: the reach in pixels of a bilateral filter, which smooths noise and keeps edges. Default: off.'
        required: false
        schema:
          type: number
      - name: background
        in: query
        description: 'Images: blanks the pixels that differ from the static background by less than this share, from 0 to 1, of the range of brightness. Default: off.'
        required: false
        schema:
          type: number
      - name: equalise
        in: query
        description: 'Images: whether to equalise each frame''s histogram. Default: false.'
        required: false
        schema:
          type: boolean
      - name: blur
        in: query
        description: 'Images: the deviation in pixels of a Gaussian blur. Default: off.'
        required: false
        schema:
          type: number
      - name: resize
        in: query
        description: 'Images: the size to give each frame, as WIDTHxHEIGHT, or `none`. Default: shrunk only to fit the limits.'
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/InlineSeries'
          application/octet-stream:
            schema:
              $ref: '#/components/schemas/File'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/Form'
        required: true
      responses:
        '200':
          description: The rows are committed. The watch is `pending` until a run has seen them.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Watch'
        4XX:
          description: The request is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        5XX:
          description: The server is at fault.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
components:
  schemas:
    Acknowledgement:
      type: object
      description: The answer to an append, once its rows are committed.
      required:
      - rows
      - change_points
      properties:
        rows:
          type: integer
          description: How many rows the stream has now.
          minimum: 0
        change_points:
          type: array
          items:
            $ref: '#/components/schemas/StreamEvent'
          description: The changes that these rows showed. A resend is told of them again.
    Alarm:
      type: object
      description: A prediction that an event will begin in rows `start` to `end`.
      required:
      - index
      - score
      - start
      - end
      properties:
        index:
          type: integer
          description: The row that raised it.
          minimum: 0
        time:
          type:
          - string
          - 'null'
          description: That row's timestamp, if the series has them.
        score:
          type: number
          format: double
          description: That row's score.
        start:
          type: integer
          description: The first row that it covers.
          minimum: 0
        end:
          type: integer
          description: The row after the last, which may lie past the end of the series, but never in another recording.
          minimum: 0
        correct:
          type:
          - boolean
          - 'null'
          description: Whether an event began in those rows; null if the series does not show.
    Assessment:
      type: object
      description: A model's figures in words.
      required:
      - subject
      - headline
      - verdict
      - figures
      properties:
        subject:
          type: string
          description: What the model is for, such as `pressure above 8`.
        headline:
          type: string
          description: How it did, in a phrase. Empty if that is not known.
        verdict:
          type: string
          description: A sentence that sets that against chance.
        figures:
          type: array
          items:
            $ref: '#/components/schemas/Figure'
    Band:
      type: object
      description: One column's expected values, and the edges of a band that holds 95% of rows. Null where rows were not analysed.
      required:
      - column
      - expected
      - low
      - high
      properties:
        column:
          type: string
        expected:
          type: array
          items:
            type:
            - number
            - 'null'
            format: double
        low:
          type: array
          items:
            type:
            - number
            - 'null'
            format: double
        high:
          type: array
          items:
            type:
            - number
            - 'null'
            format: double
    Bounds:
      type: object
      description: The ends of an interval of numbers.
      required:
      - low
      - high
      properties:
        low:
          type: number
          format: double
          description: The least.
        high:
          type: number
          format: double
          description: The greatest.
    CalendarEntry:
      type: object
      description: A known event.
      required:
      - name
      - start
      properties:
        name:
          type: string
          description: What to call it, in up to 200 characters.
        start:
          type: string
          description: A date or a time, as in 2024-12-25 or 2024-05-01T14:00:00Z. Without an offset, it is on the series' clock.
        end:
          type:
          - string
          - 'null'
          description: When a holiday or maintenance is over; a bare date includes its day. Without it, the entry is a moment.
      additionalProperties: false
    CalendarMark:
      type: object
      description: An entry of the calendar, where it lies along the time axis.
      required:
      - name
      - start
      properties:
        name:
          type: string
          description: The entry's own.
        start:
          type: number
          format: double
          description: As `positions` count.
        end:
          type:
          - number
          - 'null'
          format: double
          description: Null for a moment.
    Candidate:
      type: object
      description: A horizon that was tried.
      required:
      - horizon
      - auc
      - deviation
      properties:
        horizon:
          type: integer
          description: Its length in rows.
          minimum: 0
        auc:
          type: number
          format: double
          description: The mean AUC over the folds of validation, all within the training rows.
        deviation:
          type: number
          format: double
          description: The standard deviation of that AUC between folds.
    ChangeKind:
      type: string
      description: What differs between the two sides of a change.
      enum:
      - level
      - trend
      - variance
      - dynamics
      - correlation
    ChangePoint:
      type: object
      description: One change.
      required:
      - index
      - confidence
      - score
      - kind
      - columns
      - shifts
      properties:
        index:
          type: integer
          description: The first row of the new segment.
          minimum: 0
        time:
          type:
          - string
          - 'null'
          description: That row's timestamp, if the series has them.
        confidence:
          type: number
          format: double
          description: How sure the method is that there is a change here, from 0 to 1.
        score:
          type: number
          format: double
          description: The strength of the change on the method's own scale; it ranks changes that are all near certain.
        interval:
          oneOf:
          - $ref: '#/components/schemas/Interval'
            description: The rows that hold the true position 9 times in 10, from methods that estimate it.
          - type: 'null'
        end:
          type:
          - integer
          - 'null'
          description: With a sliding window, the first row after the run of outliers that made this change.
          minimum: 0
        kind:
          $ref: '#/components/schemas/ChangeKind'
          description: What changed.
        direction:
          oneOf:
          - $ref: '#/components/schemas/Direction'
            description: Which way the level, slope or spread of the first of `columns` went, as `kind` says. Absent for other kinds.
          - type: 'null'
        before:
          type:
          - number
          - 'null'
          format: double
          description: That level, slope per row or deviation before the change, in the caller's units and net of season.
        after:
          type:
          - number
          - 'null'
          format: double
          description: The same after it.
        size:
          type:
          - number
          - 'null'
          format: double
          description: '`after` less `before`.'
        percent:
          type:
          - number
          - 'null'
          format: double
          description: '`size` as a percentage of `before`. Absent where that has no meaning, as from zero or in a column of both signs.'
        percent_interval:
          oneOf:
          - $ref: '#/components/schemas/Bounds'
            description: Holds the true `percent` 9 times in 10, to judge by the same figure at rows where nothing changed.
          - type: 'null'
        reverted_at:
          type:
          - integer
          - 'null'
          description: The later change at which the series went back to how it was, if it did.
          minimum: 0
        provisional:
          type: boolean
          description: True while too few rows follow to tell a lasting change from a blip.
        columns:
          type: array
          items:
            type: string
          description: The original columns that moved most, the largest move first.
        shifts:
          type: array
          items:
            $ref: '#/components/schemas/Shift'
          description: The figures of those columns on either side.
        region:
          oneOf:
          - $ref: '#/components/schemas/Region'
            description: For images, the part of the frame that changed.
          - type: 'null'
        attributes:
          type: object
          description: The table's text columns, such as `commit`, at this row. Absent if it has none.
          additionalProperties:
            type: string
          propertyNames:
            type: string
        attributes_before:
          type: object
          description: The same at the row before.
          additionalProperties:
            type: string
          propertyNames:
            type: string
        coincides_with:
          type: array
          items:
            type: string
          description: The names of up to 10 entries of `calendar` that fall in its interval. Absent if there are none.
    ChangeState:
      type: string
      description: What people, or later rows, have made of a watch's change.
      enum:
      - open
      - accepted
      - dismissed
      - withdrawn
    Chart:
      type: object
      description: A change in its series.
      required:
      - rows
      - traces
      - whole
      properties:
        rows:
          type: integer
          description: The rows of the series.
          minimum: 0
        index:
          type:
          - integer
          - 'null'
          description: The row at which the change, or what is compared, begins. Null if no change was named.
          minimum: 0
        reverted_at:
          type:
          - integer
          - 'null'
          description: The row at which the series went back to how it was.
          minimum: 0
        traces:
          $ref: '#/components/schemas/Traces'
          description: The rows that were asked for; by default, those about the change.
        whole:
          $ref: '#/components/schemas/Traces'
          description: All the rows.
    ClassErrors:
      type: object
      description: The classes that were given to windows, against their labels.
      required:
      - rows
      - wrong
      - error
      - chance_error
      properties:
        rows:
          type: integer
          description: The rows that have a label.
          minimum: 0
        wrong:
          type: integer
          description: Those that were given another class.
          minimum: 0
        error:
          type: number
          format: double
          description: wrong / rows.
        chance_error:
          type: number
          format: double
          description: The error of giving every row the commonest of their labels.
    Common:
      type: object
      description: What the series of a group have in common, and the others mostly lack.
      required:
      - labels
      - changed
      - of
      - others
      properties:
        labels:
          type: object
          description: Up to three. A series' column counts as its label `column`.
          additionalProperties:
            type: string
          propertyNames:
            type: string
        changed:
          type: integer
          description: How many series of the group have them all.
          minimum: 0
        of:
          type: integer
          description: How many series have them all, in the group or not.
          minimum: 0
        others:
          type: integer
          description: How many series of the group do not.
          minimum: 0
    CompareForm:
      type: object
      description: A history, and the runs to judge. Any other field is a setting, as in the query string.
      required:
      - file
      properties:
        file:
          type: array
          items:
            type: string
            format: binary
            description: A file in any supported format, which is told from the content.
        new:
          type:
          - array
          - 'null'
          items:
            type: string
            format: binary
            description: A file in any supported format, which is told from the content.
          description: Without these, `at` says which rows of `file` are judged.
        calendar:
          oneOf:
          - type: string
            format: binary
            description: A file in any supported format, which is told from the content.
          - type: 'null'
          description: The setting `calendar` as a file.
    CompareSettings:
      type: object
      description: Which series a table holds, and what to compare in them.
      properties:
        by:
          type:
          - array
          - 'null'
          items:
            type: string
          description: 'The columns whose labels tell the series apart. Default: those that account for repeated times, if any.'
        at:
          type:
          - string
          - 'null'
          description: |-
            Where the rows to judge begin: a time, a commit or other label, a row from 0, or -3 for the last three runs.
            Default: the last run.
        controls:
          type:
          - array
          - 'null'
          items:
            type: string
          description: Columns, or other series, that the change did not touch. They are not judged, and sharpen the prediction.
        machine:
          type:
          - array
          - 'null'
          items:
            type: string
          description: |-
            The columns that say which machine a run was made on, or `none`. Default: those with names such as `cpu`,
            `machine` or `host`.
      additionalProperties: false
    ComparedSeries:
      type: object
      description: One series of a comparison. Its figures are null if it has an `error`.
      required:
      - name
      - labels
      - column
      - attributes
      - history
      - compared
      properties:
        name:
          type: string
          description: 'Its labels, and its column if the table has several, with `: ` between.'
        labels:
          type: object
          description: Its text in each column of `by`.
          additionalProperties:
            type: string
          propertyNames:
            type: string
        column:
          type: string
          description: The table's column that holds it.
        changed:
          type:
          - boolean
          - 'null'
          description: Whether it surely differs from the prediction, in a way that passes the filters. Null if that cannot be told.
        direction:
          oneOf:
          - $ref: '#/components/schemas/Direction'
            description: 'Which way it differs: up or down.'
          - type: 'null'
        worse:
          type:
          - boolean
          - 'null'
          description: Whether that is the worse way. Null for a metric of which nothing says which way is better.
        expected:
          type:
          - number
          - 'null'
          format: double
          description: The level that the history predicts for the rows compared, after `transform` and otherwise in the caller's units.
        observed:
          type:
          - number
          - 'null'
          format: double
          description: 'The level that they have: the mean of a metric, or the median of a benchmark''s runs.'
        size:
          type:
          - number
          - 'null'
          format: double
          description: '`observed` less `expected`.'
        size_interval:
          oneOf:
          - $ref: '#/components/schemas/Bounds'
            description: Holds the true size 9 times in 10.
          - type: 'null'
        percent:
          type:
          - number
          - 'null'
          format: double
          description: '`size` as a percentage of `expected`. Null where that has no meaning, as from zero or in a column of both signs.'
        percent_interval:
          oneOf:
          - $ref: '#/components/schemas/Bounds'
            description: Holds the true percentage 9 times in 10.
          - type: 'null'
        confidence:
          type:
          - number
          - 'null'
          format: double
          description: How sure it is that the difference is no chance, from 0 to 1. It allows for the number of series.
        index:
          type:
          - integer
          - 'null'
          description: The first of its own rows that was compared.
          minimum: 0
        time:
          type:
          - string
          - 'null'
          description: That row's timestamp, if it has one.
        attributes:
          type: object
          description: The table's text columns, such as `commit`, at that row.
          additionalProperties:
            type: string
          propertyNames:
            type: string
        history:
          type: integer
          description: The rows, or runs, that the prediction could draw on.
          minimum: 0
        compared:
          type: integer
          description: The rows, or runs, that `observed` is of.
          minimum: 0
        error:
          oneOf:
          - $ref: '#/components/schemas/SeriesError'
            description: Why it could not be judged.
          - type: 'null'
        warnings:
          type: array
          items:
            type: string
          description: What was left out of it, or assumed. Absent if there is nothing.
    Comparison:
      type: object
      description: Which series differ from what their histories predict.
      required:
      - series
      - warnings
      properties:
        series:
          type: array
          items:
            $ref: '#/components/schemas/ComparedSeries'
          description: |-
            Those that changed, the worse and the larger first; then those that could not be judged; then the rest, in the
            table's order.
        warnings:
          type: array
          items:
            type: string
          description: What was done to the table as it was read, and then the series' own warnings, each once.
        unread:
          type: array
          items:
            type: string
          description: Those of the warnings which say that data was not read, or was not in the input. Absent if there are none.
    Covariance:
      type: string
      description: How the columns may vary together within a hidden state.
      enum:
      - full
      - diagonal
    Decimal:
      type: string
      description: The mark between a number's whole part and its fraction.
      enum:
      - point
      - comma
    Decision:
      type: object
      description: What a person says of a change.
      properties:
        state:
          oneOf:
          - $ref: '#/components/schemas/ChangeState'
            description: accepted, dismissed, or open again.
          - type: 'null'
        note:
          type:
          - string
          - 'null'
          description: Up to 2,000 characters. Empty text clears it.
      additionalProperties: false
    Detail:
      type: object
      description: One thing on the two sides of a change.
      required:
      - name
      - before
      - after
      properties:
        name:
          type: string
        before:
          type: string
        after:
          type: string
    Direction:
      type: string
      description: Which way something went. Results say up or down; `worse` and `better` are for the setting.
      enum:
      - up
      - down
      - worse
      - better
    Embedded:
      type: object
      description: One column in a delay embedding.
      required:
      - column
      - dimension
      - delay
      properties:
        column:
          type: string
          description: The column's name.
        dimension:
          type: integer
          description: How many of its values are used, the latest among them.
          minimum: 0
        delay:
          type: integer
          description: The rows from one of them to the next.
          minimum: 0
    EmbeddingPage:
      type: object
      description: The embedding of consecutive rows.
      required:
      - first_row
      - values
      properties:
        first_row:
          type: integer
          description: The row of the first value.
          minimum: 0
        values:
          type: array
          items:
            type: array
            items:
              type:
              - number
              - 'null'
              format: double
          description: The components of each row; null where a transform left none.
        times:
          type:
          - array
          - 'null'
          items:
            type: string
          description: The rows' timestamps, if the series has them.
        next_page_token:
          type:
          - string
          - 'null'
          description: The `page_token` of the next page; null on the last.
    Endpoint:
      type: object
      description: An endpoint, without its URL or anything else that may be secret.
      required:
      - name
      - format
      properties:
        name:
          type: string
          description: What `notify` and `prometheus.endpoint` take.
        format:
          type: string
          description: standard, chat or alertmanager.
    Estimator:
      type: string
      description: What learns the ratio of two densities.
      enum:
      - kliep
      - neural
    Evaluation:
      type: object
      description: |-
        Scores and alarms against the true events. A share is absent where there is nothing to take it of.

        A row is judged if it has a score, is not itself in an event, and the series shows what followed it.
      required:
      - tp
      - fp
      - tn
      - fn
      - events
      - predicted
      - false_predictions
      - beats_chance
      properties:
        tp:
          type: integer
          description: Rows that scored above `alarm_score`, with an event within the horizon.
          minimum: 0
        fp:
          type: integer
          description: Rows that scored above it, with none.
          minimum: 0
        tn:
          type: integer
          description: Rows that did not, with none.
          minimum: 0
        fn:
          type: integer
          description: Rows that did not, with an event within the horizon.
          minimum: 0
        accuracy:
          type:
          - number
          - 'null'
          format: double
          description: (tp + tn) / (tp + fp + tn + fn).
        success_rate:
          type:
          - number
          - 'null'
          format: double
          description: tp / (tp + fp + fn), which rare events do not flatter.
        auc:
          type:
          - number
          - 'null'
          format: double
          description: The chance that a row before an event scores above a row before none.
        events:
          type: integer
          description: The events that had a judged row within the horizon before them.
          minimum: 0
        predicted:
          type: integer
          description: Those that began under an alarm.
          minimum: 0
        sensitivity:
          type:
          - number
          - 'null'
          format: double
          description: predicted / events.
        false_predictions:
          type: integer
          description: The alarms under which no event began.
          minimum: 0
        false_predictions_per_row:
          type:
          - number
          - 'null'
          format: double
          description: false_predictions / (fp + tn).
        false_predictions_per_hour:
          type:
          - number
          - 'null'
          format: double
          description: The same rate by the clock, if the rows have dates.
        chance_sensitivity:
          type:
          - number
          - 'null'
          format: double
          description: 'Schelter''s bound: the sensitivity that random alarms at that rate pass at most 1 time in 20.'
        p_value:
          type:
          - number
          - 'null'
          format: double
          description: The chance that those random alarms predict as many events, or more.
        beats_chance:
          type: boolean
          description: Whether `sensitivity` is above `chance_sensitivity`.
    Event:
      type: object
      description: A run of rows that the event function marks.
      required:
      - index
      - end
      properties:
        index:
          type: integer
          description: Its first row.
          minimum: 0
        time:
          type:
          - string
          - 'null'
          description: That row's timestamp, if the series has them.
        end:
          type: integer
          description: The row after its last.
          minimum: 0
        predicted:
          type:
          - boolean
          - 'null'
          description: Whether it began under an alarm; null if no row before it could have raised one.
    EventFunction:
      type: string
      description: What makes a row an event. Each looks at that row and earlier ones alone.
      enum:
      - above
      - below
      - rise
      - fall
      - trough
      - peak
      - indicator
      - rows
    ExpectedPage:
      type: object
      description: What was expected of consecutive rows, after `transform`.
      required:
      - first_row
      - bands
      properties:
        first_row:
          type: integer
          description: The row of the first value.
          minimum: 0
        bands:
          type: array
          items:
            $ref: '#/components/schemas/Band'
          description: 'For up to 8 columns: those that the changes name, and then the first.'
        times:
          type:
          - array
          - 'null'
          items:
            type: string
          description: The rows' timestamps, if the series has them.
        next_page_token:
          type:
          - string
          - 'null'
          description: The `page_token` of the next page; null on the last.
    Failure:
      type: object
      description: Why a job failed.
      required:
      - reason
      - message
      properties:
        reason:
          $ref: '#/components/schemas/Reason'
        message:
          type: string
          description: What to tell a person.
    Figure:
      type: object
      description: One measure of a model. It is empty where it is not known.
      required:
      - name
      - test
      - train
      properties:
        name:
          type: string
        test:
          type: string
          description: On the rows that judge the model.
        train:
          type: string
          description: On those that it learnt from.
    File:
      type: string
      format: binary
      description: A file in any supported format, which is told from the content.
    FittedModel:
      type: object
      description: A model fitted to one segment.
      required:
      - segment
      - model
      - parameters
      - log_likelihood
      properties:
        segment:
          type: integer
          description: The segment's position in `segments`.
          minimum: 0
        component:
          type:
          - integer
          - 'null'
          description: The component of the embedding that it models; absent if it models all together.
          minimum: 0
        column:
          type:
          - string
          - 'null'
          description: The column that it models, for a model of one column and not of the embedding.
        model:
          type: string
          description: 'What kind of model it is: for a GP, the kernel.'
        parameters:
          type: object
          description: The fitted values by name.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        log_likelihood:
          type: number
          format: double
          description: The log marginal likelihood of the rows that it was fitted on.
        seasons:
          oneOf:
          - $ref: '#/components/schemas/Seasons'
            description: What comes round in its column. All segments share that, and only the first one's model has it.
          - type: 'null'
    Form:
      type: object
      description: One file, or several frames. Any other field is a setting, as in the query string.
      required:
      - file
      properties:
        file:
          type: array
          items:
            type: string
            format: binary
            description: A file in any supported format, which is told from the content.
        calendar:
          oneOf:
          - type: string
            format: binary
            description: A file in any supported format, which is told from the content.
          - type: 'null'
          description: 'The setting `calendar` as a file: CSV with the columns name, start and end, or iCalendar.'
    Format:
      type: string
      description: A kind of file, told from its content.
      enum:
      - csv
      - json
      - jsonl
      - xlsx
      - xls
      - parquet
      - npy
      - mat
      - tiff
      - gif
      - frames
      - edf
      - bdf
      - wav
      - pytest_benchmark
      - google_benchmark
      - jmh
      - hyperfine
      - go_benchmark
      - criterion
      - libtest
      - benchmarkdotnet
      - asv
      - benchmark_action
    FrameShape:
      type: object
      description: The size in pixels of the images that a series' rows hold, each line by line from the top left.
      required:
      - width
      - height
      properties:
        width:
          type: integer
          description: Pixels in a line.
          minimum: 0
        height:
          type: integer
          description: Lines in a frame.
          minimum: 0
    Group:
      type: object
      description: Changes that fall together.
      required:
      - attributes
      - attributes_before
      - series
      - indices
      properties:
        time:
          type:
          - string
          - 'null'
          description: The time that most of them have, if the series have times.
        attributes:
          type: object
          description: The attributes, such as `commit`, that those agree on.
          additionalProperties:
            type: string
          propertyNames:
            type: string
        attributes_before:
          type: object
          description: The same at the row before.
          additionalProperties:
            type: string
          propertyNames:
            type: string
        series:
          type: array
          items:
            type: string
          description: The names of the series, the one whose change matters most first.
        indices:
          type: array
          items:
            type: integer
            minimum: 0
          description: The `index` of the change in each of those.
        common:
          oneOf:
          - $ref: '#/components/schemas/Common'
            description: The labels that set these series apart from the rest. Absent if none do.
          - type: 'null'
        first:
          type:
          - string
          - 'null'
          description: The series that changed first. Absent if they all changed at once.
        coincides_with:
          type: array
          items:
            type: string
          description: The entries of `calendar` that most of the changes fall with. Absent if there are none.
    Health:
      type: string
      description: Whether a watch can see changes and tell of them.
      enum:
      - healthy
      - empty
      - degraded
      - failing
    InlineSeries:
      type: object
      description: A series in JSON.
      required:
      - values
      properties:
        values:
          $ref: '#/components/schemas/InlineValues'
        columns:
          type:
          - array
          - 'null'
          items:
            type: string
          description: 'A name for each column. Default: x0, x1 and so on.'
        times:
          type:
          - array
          - 'null'
          items:
            type: string
          description: A timestamp for each row.
    InlineValues:
      oneOf:
      - type: array
        items:
          type:
          - number
          - 'null'
          format: double
      - type: array
        items:
          type: array
          items:
            type:
            - number
            - 'null'
            format: double
      description: A list of numbers or a list of rows. Null is a missing value.
    Interval:
      type: object
      description: A range of rows, both ends included.
      required:
      - low
      - high
      properties:
        low:
          type: integer
          description: The earliest row.
          minimum: 0
        high:
          type: integer
          description: The latest row.
          minimum: 0
    Job:
      type: object
      description: 'One run on one series: a segmentation, a scan, a comparison, or the training of a model.'
      required:
      - id
      - state
      - progress
      - series_id
      - spec
      - created_at
      properties:
        id:
          type: string
          format: uuid
        name:
          type: string
          description: The name that it was given, or else its series', if any.
        state:
          $ref: '#/components/schemas/JobState'
        progress:
          type: number
          format: double
          description: How much is done, from 0 to 1.
        series_id:
          type: string
          format: uuid
          description: The series that it runs on.
        spec:
          $ref: '#/components/schemas/Spec'
          description: The settings as they were given.
        scan:
          $ref: '#/components/schemas/ScanSettings'
          description: There if it is a scan.
        compare:
          $ref: '#/components/schemas/CompareSettings'
          description: There if it is a comparison.
        created_at:
          type: string
          format: date-time
          description: When it was accepted.
        started_at:
          type:
          - string
          - 'null'
          format: date-time
          description: When a worker last took it.
        ended_at:
          type:
          - string
          - 'null'
          format: date-time
          description: When it succeeded, failed or was cancelled.
        result:
          $ref: '#/components/schemas/JobResult'
          description: There once a detector's job has succeeded, except in a list of jobs.
        model_id:
          type: string
          format: uuid
          description: There once a predictor's job has succeeded, until the model is deleted.
        report:
          $ref: '#/components/schemas/Report'
          description: There once a predictor's job has succeeded, except in a list of jobs.
        assessment:
          $ref: '#/components/schemas/Assessment'
          description: The figures of `report` in words.
        error:
          $ref: '#/components/schemas/Failure'
          description: There once the job has failed.
    JobEvent:
      type: object
      description: One server-sent event.
      required:
      - event
      - data
      properties:
        event:
          type: string
          description: '`progress`, `done` or `problem`.'
        data:
          type: string
          description: 'JSON: a job, or for `problem` a problem.'
    JobRequest:
      type: object
      description: A job on a stored series, or on one given here. It needs one of `series_id` and `series`.
      properties:
        series_id:
          type:
          - string
          - 'null'
          description: The id of an uploaded series.
        series:
          oneOf:
          - $ref: '#/components/schemas/InlineSeries'
            description: A series to store with the job.
          - type: 'null'
        spec:
          oneOf:
          - $ref: '#/components/schemas/Spec'
          - type: 'null'
        scan:
          oneOf:
          - $ref: '#/components/schemas/ScanSettings'
            description: Makes the job a scan, even if it is empty.
          - type: 'null'
        compare:
          oneOf:
          - $ref: '#/components/schemas/CompareSettings'
            description: Makes the job a comparison, even if it is empty.
          - type: 'null'
        name:
          type:
          - string
          - 'null'
          description: What to call the job.
        notify:
          type:
          - string
          - 'null'
          description: The endpoint that gets a webhook when the job succeeds or fails.
      additionalProperties: false
    JobResult:
      oneOf:
      - $ref: '#/components/schemas/Segmentation'
      - $ref: '#/components/schemas/Scan'
      - $ref: '#/components/schemas/Comparison'
      description: A segmentation, unless the job is a scan or a comparison.
    JobState:
      type: string
      description: Where a job is in its life. The last three are final.
      enum:
      - queued
      - running
      - succeeded
      - failed
      - cancelled
    Layout:
      type: string
      description: Which way time runs through a table or an array.
      enum:
      - down
      - wide
    Learnt:
      type: object
      description: What a method learnt, in brief. Each method fills the parts that it has.
      properties:
        parameters:
          type: object
          description: Fitted values and counts by name.
          default: {}
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        embedding:
          type: array
          items:
            $ref: '#/components/schemas/Embedded'
          description: Which past values of each column a score is made from.
          default: []
        horizons:
          type: array
          items:
            $ref: '#/components/schemas/Candidate'
          description: The horizons that were compared.
          default: []
        scales:
          type: array
          items:
            type: number
            format: double
          description: The scale of each wavelet in rows. It answers most to a period about 4.4 times as long.
          default: []
    Line:
      type: object
      description: One line of a listing. A text that does not apply is empty.
      required:
      - id
      - series
      - when
      - landmark
      - movement
      - sides
      - confidence
      - doubtful
      - caveats
      - remarks
      - figures
      - attributes
      - preview
      properties:
        id:
          type: string
          description: What `change` takes. In a watch, it is the change's own id.
        series:
          type: string
          description: The name of its series, or the columns that moved.
        position:
          type:
          - integer
          - 'null'
          description: The place of that series in a scan or a comparison, if it has a chart.
          minimum: 0
        index:
          type:
          - integer
          - 'null'
          description: Its row.
          minimum: 0
        when:
          type: string
          description: Its time, or else its row.
        landmark:
          type: string
          description: The attribute that marks its row, such as `commit a1 → b2`.
        direction:
          oneOf:
          - $ref: '#/components/schemas/Direction'
          - type: 'null'
        movement:
          type: string
          description: Such as `up 25%`, with the kind unless that is the level.
        sides:
          type: string
          description: Such as `4.0 → 5.0`.
        confidence:
          type: string
        doubtful:
          type: boolean
          description: Whether its confidence is under 0.5.
        caveats:
          type: string
          description: What it falls with, and why it may not last. Of a series that was not analysed, the cause.
        remarks:
          type: array
          items:
            type: string
          description: Sentences on how exact its size and its place are.
        figures:
          type: array
          items:
            $ref: '#/components/schemas/Detail'
          description: Plain statistics of the rows on each side, with any season left in.
        attributes:
          type: array
          items:
            $ref: '#/components/schemas/Detail'
          description: The table's text columns at its row, and at the row before.
        preview:
          type: array
          items:
            type:
            - number
            - 'null'
            format: double
          description: Its series' values for a small chart, as in a scan.
        rows:
          type:
          - integer
          - 'null'
          description: The rows that those stand for.
          minimum: 0
        state:
          type:
          - string
          - 'null'
          description: 'Of a watch''s change: open, accepted, dismissed or withdrawn.'
        note:
          type:
          - string
          - 'null'
          description: 'Of a watch''s change: what a person has written.'
    ListedGroup:
      type: object
      description: Changes that fell together.
      required:
      - id
      - text
      properties:
        id:
          type: string
          description: What `group` takes.
        text:
          type: string
          description: When it was, how many series moved, and what they have in common.
    Listing:
      type: object
      description: A result in words, as the terminal and the plots have it.
      required:
      - headline
      - total
      - matched
      - items
      - groups
      - sections
      properties:
        headline:
          type: string
          description: The whole result in a phrase.
        total:
          type: integer
          description: How many changes there are.
          minimum: 0
        matched:
          type: integer
          description: How many of them were selected.
          minimum: 0
        items:
          type: array
          items:
            $ref: '#/components/schemas/Line'
          description: A page of those.
        groups:
          type: array
          items:
            $ref: '#/components/schemas/ListedGroup'
          description: Up to 200 sets of changes that fell together.
        sections:
          type: array
          items:
            $ref: '#/components/schemas/Section'
          description: 'What is no change: outliers, and series that stayed as they were or could not be analysed.'
        next_page_token:
          type:
          - string
          - 'null'
          description: The `page_token` of the next page; null on the last.
    Mark:
      type: object
      description: An alarm or an event, or several of a kind that begin too close together to be drawn apart.
      required:
      - kind
      - start
      - end
      - count
      properties:
        kind:
          $ref: '#/components/schemas/MarkKind'
        start:
          type: integer
          description: Its first row.
          minimum: 0
        end:
          type: integer
          description: The row after its last.
          minimum: 0
        count:
          type: integer
          description: How many it stands for.
          minimum: 0
    MarkKind:
      type: string
      description: What a mark stands for.
      enum:
      - alarm
      - hit
      - miss
      - false_alarm
      - unjudged
      - wrong
    Method:
      type: string
      description: A way of finding changes, or of predicting events.
      enum:
      - auto
      - gp_evidence
      - virtual_classifier
      - gp
      - hmm
      - density_ratio
      - mrps_gmm
      - wavelet_cnn
    Missing:
      type: string
      description: What is done about missing values. A long run of empty rows is stepped over rather than filled.
      enum:
      - interpolate
      - previous
      - error
    Model:
      type: object
      description: A predictor that can be applied to any series with its columns.
      required:
      - id
      - created_at
      - bytes
      - report
      - assessment
      properties:
        id:
          type: string
          format: uuid
        name:
          type: string
          description: That of the job that trained it, or the one that it was imported under.
        created_at:
          type: string
          format: date-time
          description: When it was trained or imported.
        job_id:
          type:
          - string
          - 'null'
          format: uuid
          description: The job that trained it; null if it was imported, or that job has been deleted.
        series_id:
          type:
          - string
          - 'null'
          format: uuid
          description: The series of that job.
        bytes:
          type: integer
          description: The size of its export.
          minimum: 0
        report:
          $ref: '#/components/schemas/Report'
        assessment:
          $ref: '#/components/schemas/Assessment'
          description: The figures of that in words.
    Objective:
      type: string
      description: What a network minimises to learn the ratio of two densities.
      enum:
      - lagrangian
      - two_sided
    Outcome:
      type: string
      description: What came of an attempt to deliver a message.
      enum:
      - delivered
      - retried
      - abandoned
    Outlier:
      type: object
      description: A row that is far from what was expected, while the rows beside it are not.
      required:
      - index
      - column
      - value
      - expected
      properties:
        index:
          type: integer
          description: The row.
          minimum: 0
        time:
          type:
          - string
          - 'null'
          description: Its timestamp, if the series has them.
        column:
          type: string
          description: The column.
        value:
          type: number
          format: double
          description: What it holds, after `transform`.
        expected:
          type: number
          format: double
          description: What its neighbours and its season would have it hold.
    Outlook:
      type: object
      description: A prediction, thinned for drawing.
      required:
      - traces
      - marks
      - alarms
      - alarm_count
      - as_trained
      - assessment
      - warnings
      properties:
        traces:
          $ref: '#/components/schemas/Traces'
          description: The target, the model's columns and the score, whose `threshold` raises an alarm.
        marks:
          type: array
          items:
            $ref: '#/components/schemas/Mark'
          description: Those that reach into the rows shown.
        alarms:
          type: array
          items:
            $ref: '#/components/schemas/Alarm'
          description: The latest 100 alarms in the rows shown.
        alarm_count:
          type: integer
          description: The alarms in the whole series.
          minimum: 0
        as_trained:
          type: boolean
          description: Whether the model learnt from this series.
        first_held_out:
          type:
          - integer
          - 'null'
          description: If so, the first row that was held out. The figures are then of the rows from there, and else of all.
          minimum: 0
        evaluation:
          oneOf:
          - $ref: '#/components/schemas/Evaluation'
            description: Null if the events are not known.
          - type: 'null'
        errors:
          oneOf:
          - $ref: '#/components/schemas/ClassErrors'
            description: Null unless the model classifies windows whose labels are known.
          - type: 'null'
        assessment:
          $ref: '#/components/schemas/Assessment'
          description: Those figures in words.
        warnings:
          type: array
          items:
            type: string
    Page_CalendarEntry:
      type: object
      description: Part of a list.
      required:
      - items
      properties:
        items:
          type: array
          items:
            type: object
            description: A known event.
            required:
            - name
            - start
            properties:
              name:
                type: string
                description: What to call it, in up to 200 characters.
              start:
                type: string
                description: A date or a time, as in 2024-12-25 or 2024-05-01T14:00:00Z. Without an offset, it is on the series' clock.
              end:
                type:
                - string
                - 'null'
                description: When a holiday or maintenance is over; a bare date includes its day. Without it, the entry is a moment.
            additionalProperties: false
        next_page_token:
          type:
          - string
          - 'null'
          description: The `page_token` of the next page; null on the last.
    Page_ChangePoint:
      type: object
      description: Part of a list.
      required:
      - items
      properties:
        items:
          type: array
          items:
            type: object
            description: One change.
            required:
            - index
            - confidence
            - score
            - kind
            - columns
            - shifts
            properties:
              index:
                type: integer
                description: The first row of the new segment.
                minimum: 0
              time:
                type:
                - string
                - 'null'
                description: That row's timestamp, if the series has them.
              confidence:
                type: number
                format: double
                description: How sure the method is that there is a change here, from 0 to 1.
              score:
                type: number
                format: double
                description: The strength of the change on the method's own scale; it ranks changes that are all near certain.
              interval:
                oneOf:
                - $ref: '#/components/schemas/Interval'
                  description: The rows that hold the true position 9 times in 10, from methods that estimate it.
                - type: 'null'
              end:
                type:
                - integer
                - 'null'
                description: With a sliding window, the first row after the run of outliers that made this change.
                minimum: 0
              kind:
                $ref: '#/components/schemas/ChangeKind'
                description: What changed.
              direction:
                oneOf:
                - $ref: '#/components/schemas/Direction'
                  description: Which way the level, slope or spread of the first of `columns` went, as `kind` says. Absent for other kinds.
                - type: 'null'
              before:
                type:
                - number
                - 'null'
                format: double
                description: That level, slope per row or deviation before the change, in the caller's units and net of season.
              after:
                type:
                - number
                - 'null'
                format: double
                description: The same after it.
              size:
                type:
                - number
                - 'null'
                format: double
                description: '`after` less `before`.'
              percent:
                type:
                - number
                - 'null'
                format: double
                description: '`size` as a percentage of `before`. Absent where that has no meaning, as from zero or in a column of both signs.'
              percent_interval:
                oneOf:
                - $ref: '#/components/schemas/Bounds'
                  description: Holds the true `percent` 9 times in 10, to judge by the same figure at rows where nothing changed.
                - type: 'null'
              reverted_at:
                type:
                - integer
                - 'null'
                description: The later change at which the series went back to how it was, if it did.
                minimum: 0
              provisional:
                type: boolean
                description: True while too few rows follow to tell a lasting change from a blip.
              columns:
                type: array
                items:
                  type: string
                description: The original columns that moved most, the largest move first.
              shifts:
                type: array
                items:
                  $ref: '#/components/schemas/Shift'
                description: The figures of those columns on either side.
              region:
                oneOf:
                - $ref: '#/components/schemas/Region'
                  description: For images, the part of the frame that changed.
                - type: 'null'
              attributes:
                type: object
                description: The table's text columns, such as `commit`, at this row. Absent if it has none.
                additionalProperties:
                  type: string
                propertyNames:
                  type: string
              attributes_before:
                type: object
                description: The same at the row before.
                additionalProperties:
                  type: string
                propertyNames:
                  type: string
              coincides_with:
                type: array
                items:
                  type: string
                description: The names of up to 10 entries of `calendar` that fall in its interval. Absent if there are none.
        next_page_token:
          type:
          - string
          - 'null'
          description: The `page_token` of the next page; null on the last.
    Page_Endpoint:
      type: object
      description: Part of a list.
      required:
      - items
      properties:
        items:
          type: array
          items:
            type: object
            description: An endpoint, without its URL or anything else that may be secret.
            required:
            - name
            - format
            properties:
              name:
                type: string
                description: What `notify` and `prometheus.endpoint` take.
              format:
                type: string
                description: standard, chat or alertmanager.
        next_page_token:
          type:
          - string
          - 'null'
          description: The `page_token` of the next page; null on the last.
    Page_FittedModel:
      type: object
      description: Part of a list.
      required:
      - items
      properties:
        items:
          type: array
          items:
            type: object
            description: A model fitted to one segment.
            required:
            - segment
            - model
            - parameters
            - log_likelihood
            properties:
              segment:
                type: integer
                description: The segment's position in `segments`.
                minimum: 0
              component:
                type:
                - integer
                - 'null'
                description: The component of the embedding that it models; absent if it models all together.
                minimum: 0
              column:
                type:
                - string
                - 'null'
                description: The column that it models, for a model of one column and not of the embedding.
              model:
                type: string
                description: 'What kind of model it is: for a GP, the kernel.'
              parameters:
                type: object
                description: The fitted values by name.
                additionalProperties:
                  type: number
                  format: double
                propertyNames:
                  type: string
              log_likelihood:
                type: number
                format: double
                description: The log marginal likelihood of the rows that it was fitted on.
              seasons:
                oneOf:
                - $ref: '#/components/schemas/Seasons'
                  description: What comes round in its column. All segments share that, and only the first one's model has it.
                - type: 'null'
        next_page_token:
          type:
          - string
          - 'null'
          description: The `page_token` of the next page; null on the last.
    Page_Group:
      type: object
      description: Part of a list.
      required:
      - items
      properties:
        items:
          type: array
          items:
            type: object
            description: Changes that fall together.
            required:
            - attributes
            - attributes_before
            - series
            - indices
            properties:
              time:
                type:
                - string
                - 'null'
                description: The time that most of them have, if the series have times.
              attributes:
                type: object
                description: The attributes, such as `commit`, that those agree on.
                additionalProperties:
                  type: string
                propertyNames:
                  type: string
              attributes_before:
                type: object
                description: The same at the row before.
                additionalProperties:
                  type: string
                propertyNames:
                  type: string
              series:
                type: array
                items:
                  type: string
                description: The names of the series, the one whose change matters most first.
              indices:
                type: array
                items:
                  type: integer
                  minimum: 0
                description: The `index` of the change in each of those.
              common:
                oneOf:
                - $ref: '#/components/schemas/Common'
                  description: The labels that set these series apart from the rest. Absent if none do.
                - type: 'null'
              first:
                type:
                - string
                - 'null'
                description: The series that changed first. Absent if they all changed at once.
              coincides_with:
                type: array
                items:
                  type: string
                description: The entries of `calendar` that most of the changes fall with. Absent if there are none.
        next_page_token:
          type:
          - string
          - 'null'
          description: The `page_token` of the next page; null on the last.
    Page_Job:
      type: object
      description: Part of a list.
      required:
      - items
      properties:
        items:
          type: array
          items:
            type: object
            description: 'One run on one series: a segmentation, a scan, a comparison, or the training of a model.'
            required:
            - id
            - state
            - progress
            - series_id
            - spec
            - created_at
            properties:
              id:
                type: string
                format: uuid
              name:
                type: string
                description: The name that it was given, or else its series', if any.
              state:
                $ref: '#/components/schemas/JobState'
              progress:
                type: number
                format: double
                description: How much is done, from 0 to 1.
              series_id:
                type: string
                format: uuid
                description: The series that it runs on.
              spec:
                $ref: '#/components/schemas/Spec'
                description: The settings as they were given.
              scan:
                $ref: '#/components/schemas/ScanSettings'
                description: There if it is a scan.
              compare:
                $ref: '#/components/schemas/CompareSettings'
                description: There if it is a comparison.
              created_at:
                type: string
                format: date-time
                description: When it was accepted.
              started_at:
                type:
                - string
                - 'null'
                format: date-time
                description: When a worker last took it.
              ended_at:
                type:
                - string
                - 'null'
                format: date-time
                description: When it succeeded, failed or was cancelled.
              result:
                $ref: '#/components/schemas/JobResult'
                description: There once a detector's job has succeeded, except in a list of jobs.
              model_id:
                type: string
                format: uuid
                description: There once a predictor's job has succeeded, until the model is deleted.
              report:
                $ref: '#/components/schemas/Report'
                description: There once a predictor's job has succeeded, except in a list of jobs.
              assessment:
                $ref: '#/components/schemas/Assessment'
                description: The figures of `report` in words.
              error:
                $ref: '#/components/schemas/Failure'
                description: There once the job has failed.
        next_page_token:
          type:
          - string
          - 'null'
          description: The `page_token` of the next page; null on the last.
    Page_Model:
      type: object
      description: Part of a list.
      required:
      - items
      properties:
        items:
          type: array
          items:
            type: object
            description: A predictor that can be applied to any series with its columns.
            required:
            - id
            - created_at
            - bytes
            - report
            - assessment
            properties:
              id:
                type: string
                format: uuid
              name:
                type: string
                description: That of the job that trained it, or the one that it was imported under.
              created_at:
                type: string
                format: date-time
                description: When it was trained or imported.
              job_id:
                type:
                - string
                - 'null'
                format: uuid
                description: The job that trained it; null if it was imported, or that job has been deleted.
              series_id:
                type:
                - string
                - 'null'
                format: uuid
                description: The series of that job.
              bytes:
                type: integer
                description: The size of its export.
                minimum: 0
              report:
                $ref: '#/components/schemas/Report'
              assessment:
                $ref: '#/components/schemas/Assessment'
                description: The figures of that in words.
        next_page_token:
          type:
          - string
          - 'null'
          description: The `page_token` of the next page; null on the last.
    Page_ScannedSeries:
      type: object
      description: Part of a list.
      required:
      - items
      properties:
        items:
          type: array
          items:
            type: object
            description: One series of a scan.
            required:
            - name
            - labels
            - column
            - first_row
            - rows
            - change_points
            properties:
              name:
                type: string
                description: 'Its labels, and its column if the table has several, with `: ` between.'
              labels:
                type: object
                description: Its text in each column of `by`.
                additionalProperties:
                  type: string
                propertyNames:
                  type: string
              column:
                type: string
                description: The table's column that holds it.
              first_row:
                type: integer
                description: Where it starts in the table as that was read, which has each series' rows together.
                minimum: 0
              rows:
                type: integer
                description: Its length. The indices of its changes count its own rows.
                minimum: 0
              change_points:
                type: array
                items:
                  $ref: '#/components/schemas/ChangePoint'
                description: In time order. Their confidence allows for the number of series.
              preview:
                type: array
                items:
                  type:
                  - number
                  - 'null'
                  format: double
                description: 'If it changed: its values for a small chart, as the least and the greatest of up to 60 equal stretches in turn.'
              error:
                oneOf:
                - $ref: '#/components/schemas/SeriesError'
                  description: Why it could not be analysed.
                - type: 'null'
              warnings:
                type: array
                items:
                  type: string
                description: 'What its times show: rows that are absent, an early end, runs, or summer time. Absent if there is nothing.'
        next_page_token:
          type:
          - string
          - 'null'
          description: The `page_token` of the next page; null on the last.
    Page_Segment:
      type: object
      description: Part of a list.
      required:
      - items
      properties:
        items:
          type: array
          items:
            type: object
            description: The rows from one change to the next.
            required:
            - start
            - end
            - regime
            - statistics
            properties:
              start:
                type: integer
                description: Its first row.
                minimum: 0
              end:
                type: integer
                description: The row after its last.
                minimum: 0
              regime:
                type: integer
                description: Segments that behave alike share this number, counted in order of first appearance.
                minimum: 0
              first_time:
                type:
                - string
                - 'null'
                description: The timestamp of its first row.
              last_time:
                type:
                - string
                - 'null'
                description: The timestamp of its last row.
              statistics:
                type: object
                description: Figures by column. A very wide series has them only for the columns that some change names.
                additionalProperties:
                  $ref: '#/components/schemas/Summary'
                propertyNames:
                  type: string
        next_page_token:
          type:
          - string
          - 'null'
          description: The `page_token` of the next page; null on the last.
    Page_Series:
      type: object
      description: Part of a list.
      required:
      - items
      properties:
        items:
          type: array
          items:
            allOf:
            - $ref: '#/components/schemas/Reading'
            - type: object
              required:
              - id
              - created_at
              properties:
                id:
                  type: string
                  format: uuid
                  description: What jobs name as `series_id`.
                name:
                  type: string
                  description: The name that it was given, if any.
                created_at:
                  type: string
                  format: date-time
                  description: When it was uploaded.
            description: An uploaded series, and how it was read.
        next_page_token:
          type:
          - string
          - 'null'
          description: The `page_token` of the next page; null on the last.
    Page_Stream:
      type: object
      description: Part of a list.
      required:
      - items
      properties:
        items:
          type: array
          items:
            allOf:
            - $ref: '#/components/schemas/StreamOutline'
            - type: object
              required:
              - id
              - spec
              - rows
              - events
              - created_at
              properties:
                id:
                  type: string
                  format: uuid
                name:
                  type: string
                  description: The name that it was given, if any.
                spec:
                  $ref: '#/components/schemas/Spec'
                  description: The settings as they were given.
                rows:
                  type: integer
                  description: How many rows it has taken, which is the `offset` of the next.
                  minimum: 0
                events:
                  type: integer
                  description: How many changes it has found.
                  minimum: 0
                created_at:
                  type: string
                  format: date-time
                  description: When it was made.
                closed_at:
                  type:
                  - string
                  - 'null'
                  format: date-time
                  description: When it was closed; null while it takes rows.
                change_points:
                  type: array
                  items:
                    $ref: '#/components/schemas/StreamEvent'
                  description: The latest 1,000 changes, oldest first. A list of streams leaves them out.
            description: A live series.
        next_page_token:
          type:
          - string
          - 'null'
          description: The `page_token` of the next page; null on the last.
    Page_StreamEvent:
      type: object
      description: Part of a list.
      required:
      - items
      properties:
        items:
          type: array
          items:
            type: object
            description: A change in a stream. Rows count from 0 in the caller's series.
            required:
            - number
            - index
            - detected_at
            - confidence
            - score
            - kind
            - columns
            properties:
              number:
                type: integer
                description: Its place among the stream's events, from 0.
                minimum: 0
              index:
                type: integer
                description: The row where the change began.
                minimum: 0
              time:
                type:
                - string
                - 'null'
                description: That row's timestamp, if it came with one.
              detected_at:
                type: integer
                description: The row that showed it.
                minimum: 0
              confidence:
                type: number
                format: double
                description: How sure the method was then, from 0 to 1.
              score:
                type: number
                format: double
                description: The strength of the change on the method's own scale.
              kind:
                $ref: '#/components/schemas/ChangeKind'
                description: What changed.
              direction:
                oneOf:
                - $ref: '#/components/schemas/Direction'
                  description: Which way the level, slope or spread went. This and the next four are as in a job's change, on the rows so far.
                - type: 'null'
              before:
                type:
                - number
                - 'null'
                format: double
                description: That figure before the change, in the caller's units and net of season.
              after:
                type:
                - number
                - 'null'
                format: double
                description: That figure after it.
              size:
                type:
                - number
                - 'null'
                format: double
                description: '`after` less `before`.'
              percent:
                type:
                - number
                - 'null'
                format: double
                description: That as a percentage of `before`, where one has a meaning.
              columns:
                type: array
                items:
                  type: string
                description: The columns that moved most, the largest move first.
              regime:
                type:
                - integer
                - 'null'
                description: With hmm, the regime that begins, counted in order of first appearance. The stream starts in regime 0.
                minimum: 0
              coincides_with:
                type: array
                items:
                  type: string
                description: The names of up to 10 entries of `calendar` that fall with it.
        next_page_token:
          type:
          - string
          - 'null'
          description: The `page_token` of the next page; null on the last.
    Page_Watch:
      type: object
      description: Part of a list.
      required:
      - items
      properties:
        items:
          type: array
          items:
            allOf:
            - $ref: '#/components/schemas/WatchSettings'
            - type: object
              required:
              - id
              - pending
              - health
              - series
              - rows
              - open_changes
              - created_at
              - warnings
              - deliveries
              properties:
                id:
                  type: string
                  format: uuid
                pending:
                  type: boolean
                  description: Whether it has rows or settings that no run has seen yet.
                health:
                  $ref: '#/components/schemas/Health'
                trouble:
                  type:
                  - string
                  - 'null'
                  description: 'Why it is failing or degraded: its `last_error`, or one of its `warnings`.'
                series:
                  type: integer
                  format: int64
                  description: How many series it keeps.
                  minimum: 0
                rows:
                  type: integer
                  format: int64
                  description: How many rows those have in all.
                  minimum: 0
                open_changes:
                  type: integer
                  format: int64
                  description: How many of its changes are open.
                  minimum: 0
                created_at:
                  type: string
                  format: date-time
                  description: When it was made.
                last_run_at:
                  type:
                  - string
                  - 'null'
                  format: date-time
                  description: When its last run ended.
                last_error:
                  type:
                  - string
                  - 'null'
                  description: What went wrong in that run or in its last pull, if anything.
                warnings:
                  type: array
                  items:
                    type: string
                  description: What is amiss in its source, its last push, its series or its last delivery.
                deliveries:
                  type: array
                  items:
                    $ref: '#/components/schemas/WatchDelivery'
                  description: How its last 20 messages fared, the latest first.
            description: A scan that is kept up to date.
        next_page_token:
          type:
          - string
          - 'null'
          description: The `page_token` of the next page; null on the last.
    Page_WatchChange:
      type: object
      description: Part of a list.
      required:
      - items
      properties:
        items:
          type: array
          items:
            allOf:
            - $ref: '#/components/schemas/Sighting'
            - type: object
              required:
              - id
              - state
              - phase
              - announced
              - created_at
              properties:
                id:
                  type: string
                  format: uuid
                  description: It stays the same from run to run.
                state:
                  $ref: '#/components/schemas/ChangeState'
                phase:
                  $ref: '#/components/schemas/Phase'
                note:
                  type:
                  - string
                  - 'null'
                  description: What a person has written of it.
                announced:
                  type: boolean
                  description: False for one that is old, that its series has often had, or that is the end or a part of another.
                group_id:
                  type:
                  - string
                  - 'null'
                  format: uuid
                  description: The same for the announced changes that started together.
                created_at:
                  type: string
                  format: date-time
                  description: When it was first found.
            description: A change that a watch has found.
        next_page_token:
          type:
          - string
          - 'null'
          description: The `page_token` of the next page; null on the last.
    Phase:
      type: string
      description: How far a change of a watch has got.
      enum:
      - found
      - lasting
      - ended
    PointsRequest:
      type: object
      description: Rows to append.
      required:
      - values
      properties:
        offset:
          type:
          - integer
          - 'null'
          description: 'The stream''s number for the first of these rows, which makes a resend harmless. Default: the next.'
          minimum: 0
        values:
          $ref: '#/components/schemas/InlineValues'
        columns:
          type:
          - array
          - 'null'
          items:
            type: string
          description: 'A name for each column. Default: those of the earlier rows, or x0, x1 and so on.'
        times:
          type:
          - array
          - 'null'
          items:
            type: string
          description: A timestamp for each row.
      additionalProperties: false
    Prediction:
      type: object
      description: A model applied to a series. One that was trained with `label` raises no alarms, and its horizon is 0.
      required:
      - scores
      - alarm_score
      - horizon
      - alarms
      - warnings
      properties:
        scores:
          type: array
          items:
            type:
            - number
            - 'null'
            format: double
          description: |-
            For each row, from 0 to 1, how likely an event is within the horizon, judged from that row and earlier ones.
            Null where there is too little history. With `label`, the probability of the row's class.
        alarm_score:
          type: number
          format: double
          description: A score above this raises an alarm, unless one is running or an event is under way.
        horizon:
          type: integer
          description: The rows that an alarm covers.
          minimum: 0
        alarms:
          type: array
          items:
            $ref: '#/components/schemas/Alarm'
          description: The alarms in time order.
        events:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Event'
          description: The true events, if the series shows them.
        evaluation:
          oneOf:
          - $ref: '#/components/schemas/Evaluation'
            description: The alarms against those events.
          - type: 'null'
        classes:
          type: array
          items:
            type: integer
            format: int64
          description: 'With `label`: the class of each row.'
        errors:
          oneOf:
          - $ref: '#/components/schemas/ClassErrors'
            description: 'With `label`: those classes against the series'' labels, if it has them.'
          - type: 'null'
        warnings:
          type: array
          items:
            type: string
          description: What was done to the data.
    Preview:
      type: object
      description: The series that a watch would get.
      required:
      - series
      - rows
      - by
      - items
      - warnings
      properties:
        series:
          type: integer
          description: How many there are.
          minimum: 0
        rows:
          type: integer
          description: How many rows they have in all. A query is tried on its last few hundred steps at most.
          minimum: 0
        by:
          type: array
          items:
            type: string
          description: The columns or the labels that tell them apart.
        items:
          type: array
          items:
            $ref: '#/components/schemas/PreviewedSeries'
          description: The first 20.
        warnings:
          type: array
          items:
            type: string
    PreviewedSeries:
      type: object
      description: One series of a preview.
      required:
      - name
      - rows
      - preview
      properties:
        name:
          type: string
        rows:
          type: integer
          minimum: 0
        preview:
          type: array
          items:
            type:
            - number
            - 'null'
            format: double
          description: Its values for a small chart, as in a scan.
    Problem:
      type: object
      description: An error, in the form of RFC 9457.
      required:
      - type
      - title
      - status
      - detail
      - reason
      properties:
        type:
          type: string
          description: Always `about:blank`; `reason` tells errors apart.
        title:
          type: string
          description: The name of the HTTP status.
        status:
          type: integer
          format: int32
          description: The HTTP status.
          minimum: 0
        detail:
          type: string
          description: What to tell a person. It names the row, column or setting at fault.
        reason:
          $ref: '#/components/schemas/Reason'
    Prometheus:
      type: object
      description: Where a watch pulls its rows from.
      required:
      - endpoint
      - query
      properties:
        endpoint:
          type: string
          description: The endpoint whose URL is that of a Prometheus server.
        query:
          type: string
          description: An expression in PromQL.
        step:
          type:
          - string
          - 'null'
          description: 'The time between rows. Default: 5m.'
        lag:
          type:
          - string
          - 'null'
          description: 'How far behind the present it pulls, so that the source has all its samples. Default: 35s.'
    ReadOptions:
      type: object
      description: 'How to read a file. Every setting is optional: what is not given is worked out from the content.'
      properties:
        columns:
          type:
          - array
          - 'null'
          items:
            type: string
          description: 'The columns to keep, by name. Default: every numeric one.'
        time_column:
          type:
          - string
          - 'null'
          description: 'The column that holds the times, several with commas between, or `none`. Default: detected.'
        date_format:
          type:
          - string
          - 'null'
          description: |-
            How times are written: day_first, month_first, year_first, epoch_s, epoch_ms, epoch_us, epoch_ns, serial,
            serial_1904, number, text, or a strftime pattern such as %d.%m.%Y. Default: detected.
        time_zone:
          type:
          - string
          - 'null'
          description: |-
            The IANA zone, such as Europe/Berlin, that the series goes by unless a spec names another. Default: the
            file's own, if it has one.
        run:
          type:
          - string
          - 'null'
          description: The column whose repeats are samples of one run. It is kept as text, even if it holds numbers.
        layout:
          oneOf:
          - $ref: '#/components/schemas/Layout'
            description: 'Which way time runs through a table or an array. Default: down, and wide for a 3-D MATLAB array.'
          - type: 'null'
        stacked_by:
          type:
          - string
          - 'null'
          description: The column whose values tell apart several series stacked in one table; each becomes a column. Or `none`.
        recording:
          type:
          - string
          - 'null'
          description: The column of numbers or names that tells recordings apart, for a predictor. Each keeps its own times.
        sheet:
          type:
          - string
          - 'null'
          description: 'The sheet of a workbook, by name or by number from 1. Default: the first with a table of numbers.'
        variable:
          type:
          - string
          - 'null'
          description: 'The array of a MATLAB or npz file, or the path to the part of a JSON document, that holds the data. Default: detected.'
        encoding:
          type:
          - string
          - 'null'
          description: 'The text encoding, such as utf-8, utf-16le, windows-1252 or shift_jis. Default: detected.'
        separator:
          type:
          - string
          - 'null'
          description: 'What separates cells: one character, `tab`, or `space` for runs of blanks. Default: detected.'
        decimal:
          oneOf:
          - $ref: '#/components/schemas/Decimal'
            description: 'The decimal mark. Default: detected.'
          - type: 'null'
        skip_rows:
          type:
          - integer
          - 'null'
          description: 'How many lines to pass over before the header, or before the data if there is none. Default: detected.'
          minimum: 0
        header:
          type:
          - boolean
          - 'null'
          description: 'Whether the table''s first row names its columns. Default: detected.'
        missing_values:
          type:
          - array
          - 'null'
          items:
            type: string
          description: |-
            Cells that mean a missing value, such as -999, beside the usual spellings; or `none`. Default: fill values
            such as -9999 are detected.
        bilateral:
          type:
          - number
          - 'null'
          format: double
          description: 'Images: the reach in pixels of a bilateral filter, which smooths noise and keeps edges. Default: off.'
        background:
          type:
          - number
          - 'null'
          format: double
          description: |-
            Images: blanks the pixels that differ from the static background by less than this share, from 0 to 1, of
            the range of brightness. Default: off.
        equalise:
          type:
          - boolean
          - 'null'
          description: 'Images: whether to equalise each frame''s histogram. Default: false.'
        blur:
          type:
          - number
          - 'null'
          format: double
          description: 'Images: the deviation in pixels of a Gaussian blur. Default: off.'
        resize:
          type:
          - string
          - 'null'
          description: 'Images: the size to give each frame, as WIDTHxHEIGHT, or `none`. Default: shrunk only to fit the limits.'
      additionalProperties: false
    Reading:
      type: object
      description: How a file was read.
      required:
      - format
      - rows
      - columns
      - ignored_columns
      - missing
      - options
      - warnings
      properties:
        format:
          $ref: '#/components/schemas/Format'
          description: The kind of file, under any compression.
        rows:
          type: integer
          description: The number of rows, or of frames.
          minimum: 0
        columns:
          type: array
          items:
            type: string
          description: The names of the columns that can be analysed.
        ignored_columns:
          type: array
          items:
            type: string
          description: The columns that are not analysed, because they hold text, other times, a counter, an identifier or nothing.
        attributes:
          type: array
          items:
            type: string
          description: Those of them that are kept as each row's attributes.
        by:
          type: array
          items:
            type: string
          description: 'If it was read for a scan: the attributes that tell its series apart. Each series'' rows are then together.'
        time_column:
          type:
          - string
          - 'null'
          description: The column that gave the rows their times.
        first_time:
          type:
          - string
          - 'null'
          description: The time of the first row.
        last_time:
          type:
          - string
          - 'null'
          description: The time of the last row.
        missing:
          type: integer
          description: How many values are missing.
          minimum: 0
        frame:
          oneOf:
          - $ref: '#/components/schemas/FrameShape'
            description: For images, the size of a frame after any resizing.
          - type: 'null'
        original_frame:
          oneOf:
          - $ref: '#/components/schemas/FrameShape'
            description: Their size as they were given, in which a change's `region` counts. Absent unless they were resized.
          - type: 'null'
        options:
          $ref: '#/components/schemas/ReadOptions'
          description: Every setting used, the guessed ones too. Given again, they read the file the same way.
        warnings:
          type: array
          items:
            type: string
          description: What was left out, reordered or assumed.
        unread:
          type: array
          items:
            type: string
          description: Those of the warnings which say that data was not read, or was not in the input. Absent if there are none.
    Reason:
      type: string
      description: Why something failed. Programs can rely on these names; the messages are for people.
      enum:
      - INVALID_INPUT
      - INVALID_SETTING
      - INVALID_REQUEST
      - TOO_SHORT
      - TOO_LARGE
      - NOT_FOUND
      - CONFLICT
      - CANCELLED
      - NUMERICAL
      - UNAUTHENTICATED
      - FORBIDDEN
      - RATE_LIMITED
      - OVERLOADED
      - TIMEOUT
      - DEADLINE_EXCEEDED
      - UNAVAILABLE
      - INTERNAL
    Reduction:
      type: string
      description: A way of turning many columns into a few components.
      enum:
      - lle
      - pca
      - none
    Region:
      type: object
      description: A rectangle of pixels, counted from 0 at the top left of a frame as it was given.
      required:
      - x
      - y
      - width
      - height
      properties:
        x:
          type: integer
          description: Its left edge.
          minimum: 0
        y:
          type: integer
          description: Its top edge.
          minimum: 0
        width:
          type: integer
          description: Its width.
          minimum: 0
        height:
          type: integer
          description: Its height.
          minimum: 0
    Report:
      type: object
      description: How a model was trained, and how well it did.
      required:
      - learnt
      - settings
      - warnings
      properties:
        train:
          oneOf:
          - $ref: '#/components/schemas/Evaluation'
            description: On the rows that it learnt from, which flatter it. Absent for a model that does not predict events.
          - type: 'null'
        test:
          oneOf:
          - $ref: '#/components/schemas/Evaluation'
            description: On the rows that were held out. Absent if none were.
          - type: 'null'
        train_errors:
          oneOf:
          - $ref: '#/components/schemas/ClassErrors'
            description: 'With `label`: on the windows that it learnt from.'
          - type: 'null'
        test_errors:
          oneOf:
          - $ref: '#/components/schemas/ClassErrors'
            description: 'With `label`: on the windows that were held out.'
          - type: 'null'
        first_held_out:
          type:
          - integer
          - 'null'
          description: The first row that was held out; all after it were too.
          minimum: 0
        learnt:
          $ref: '#/components/schemas/Learnt'
          description: What the method learnt.
        settings:
          $ref: '#/components/schemas/Spec'
          description: Every value used, the chosen ones too. As a spec, it gives this model again.
        warnings:
          type: array
          items:
            type: string
          description: What was done to the data, or went differently than asked.
    Scan:
      type: object
      description: Which of many series changed.
      required:
      - series
      - groups
      - warnings
      properties:
        series:
          type: array
          items:
            $ref: '#/components/schemas/ScannedSeries'
          description: Those that changed, the one that matters most first; then those with an error; then the rest, in the table's order.
        groups:
          type: array
          items:
            $ref: '#/components/schemas/Group'
          description: Changes that fall together in several series, the group that matters most first.
        warnings:
          type: array
          items:
            type: string
          description: What was done to the table as it was read, and then the series' own warnings, each once.
        unread:
          type: array
          items:
            type: string
          description: Those of the warnings which say that data was not read, or was not in the input. Absent if there are none.
    ScanSettings:
      type: object
      description: Which series a table holds, and which of their changes to report.
      properties:
        by:
          type:
          - array
          - 'null'
          items:
            type: string
          description: 'The columns whose labels tell the series apart. Default: those that account for repeated times, if any.'
        since:
          type:
          - string
          - 'null'
          description: |-
            Report only the changes in each series' last so many rows or runs, from a date such as 2024-05-01, or within a time
            such as 7d of the latest row. The whole history is still used.
      additionalProperties: false
    ScannedSeries:
      type: object
      description: One series of a scan.
      required:
      - name
      - labels
      - column
      - first_row
      - rows
      - change_points
      properties:
        name:
          type: string
          description: 'Its labels, and its column if the table has several, with `: ` between.'
        labels:
          type: object
          description: Its text in each column of `by`.
          additionalProperties:
            type: string
          propertyNames:
            type: string
        column:
          type: string
          description: The table's column that holds it.
        first_row:
          type: integer
          description: Where it starts in the table as that was read, which has each series' rows together.
          minimum: 0
        rows:
          type: integer
          description: Its length. The indices of its changes count its own rows.
          minimum: 0
        change_points:
          type: array
          items:
            $ref: '#/components/schemas/ChangePoint'
          description: In time order. Their confidence allows for the number of series.
        preview:
          type: array
          items:
            type:
            - number
            - 'null'
            format: double
          description: 'If it changed: its values for a small chart, as the least and the greatest of up to 60 equal stretches in turn.'
        error:
          oneOf:
          - $ref: '#/components/schemas/SeriesError'
            description: Why it could not be analysed.
          - type: 'null'
        warnings:
          type: array
          items:
            type: string
          description: 'What its times show: rows that are absent, an early end, runs, or summer time. Absent if there is nothing.'
    ScorePage:
      type: object
      description: The scores of consecutive rows.
      required:
      - first_row
      - values
      properties:
        first_row:
          type: integer
          description: The row of the first value.
          minimum: 0
        threshold:
          type:
          - number
          - 'null'
          format: double
          description: A row that scores above this is an outlier.
        values:
          type: array
          items:
            type:
            - number
            - 'null'
            format: double
          description: How unexpected each row was; null where a row was not scored.
        times:
          type:
          - array
          - 'null'
          items:
            type: string
          description: The rows' timestamps, if the series has them.
        next_page_token:
          type:
          - string
          - 'null'
          description: The `page_token` of the next page; null on the last.
    Season:
      type: object
      description: One repeating pattern.
      required:
      - name
      - period
      - profile
      properties:
        name:
          type: string
          description: As in `model`, such as `daily season`.
        period:
          type: number
          format: double
          description: Its length in positions.
        profile:
          type: array
          items:
            type: number
            format: double
          description: Its values at evenly spaced phases from position 0. Between those it is a straight line.
    Seasons:
      type: object
      description: What is added to a column's level, in its units; or to the logarithm of that, if the model is multiplicative.
      required:
      - profiles
      - special_days
      properties:
        origin:
          type:
          - string
          - 'null'
          description: The time of position 0, on the clock that the seasons follow. Without dates, positions are rows from the first.
        step:
          type:
          - number
          - 'null'
          format: double
          description: The seconds from one position to the next.
        profiles:
          type: array
          items:
            $ref: '#/components/schemas/Season'
          description: The strongest first.
        special_days:
          type: object
          description: What month ends and holidays add, by date.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
    Section:
      type: object
      description: Lines under a title.
      required:
      - title
      - matched
      - items
      properties:
        title:
          type: string
        matched:
          type: integer
          description: How many of its lines hold the words of `search`.
          minimum: 0
        items:
          type: array
          items:
            $ref: '#/components/schemas/Line'
          description: The first 100 of those.
    Segment:
      type: object
      description: The rows from one change to the next.
      required:
      - start
      - end
      - regime
      - statistics
      properties:
        start:
          type: integer
          description: Its first row.
          minimum: 0
        end:
          type: integer
          description: The row after its last.
          minimum: 0
        regime:
          type: integer
          description: Segments that behave alike share this number, counted in order of first appearance.
          minimum: 0
        first_time:
          type:
          - string
          - 'null'
          description: The timestamp of its first row.
        last_time:
          type:
          - string
          - 'null'
          description: The timestamp of its last row.
        statistics:
          type: object
          description: Figures by column. A very wide series has them only for the columns that some change names.
          additionalProperties:
            $ref: '#/components/schemas/Summary'
          propertyNames:
            type: string
    Segmentation:
      type: object
      description: Where a series changes, and the stretches between.
      required:
      - change_points
      - segments
      - settings
      - warnings
      properties:
        change_points:
          type: array
          items:
            $ref: '#/components/schemas/ChangePoint'
          description: The changes in time order. There is none at row 0 or at the end.
        segments:
          type: array
          items:
            $ref: '#/components/schemas/Segment'
          description: Half-open stretches that tile the series.
        outliers:
          type: array
          items:
            $ref: '#/components/schemas/Outlier'
          description: Lone rows that are far from what was expected, in time order. Of more than 100, the farthest.
        settings:
          $ref: '#/components/schemas/Spec'
          description: Every value used, the chosen ones too. As a spec, it gives this result again.
        warnings:
          type: array
          items:
            type: string
          description: What was done to the data, or went differently than asked.
    SentStreamEvent:
      type: object
      description: One server-sent event of a stream.
      required:
      - event
      - data
      properties:
        event:
          type: string
          description: '`change`, `done` or `problem`.'
        id:
          type:
          - string
          - 'null'
          description: The number of a change, from which a follower can resume.
        data:
          type: string
          description: 'JSON: a change, an empty object or a problem.'
    Series:
      allOf:
      - $ref: '#/components/schemas/Reading'
      - type: object
        required:
        - id
        - created_at
        properties:
          id:
            type: string
            format: uuid
            description: What jobs name as `series_id`.
          name:
            type: string
            description: The name that it was given, if any.
          created_at:
            type: string
            format: date-time
            description: When it was uploaded.
      description: An uploaded series, and how it was read.
    SeriesError:
      type: object
      description: Why one series could not be analysed.
      required:
      - reason
      - message
      properties:
        reason:
          $ref: '#/components/schemas/Reason'
          description: As a request's would be.
        message:
          type: string
          description: What to tell a person.
    Shift:
      type: object
      description: One column on the two sides of a change.
      required:
      - column
      - before
      - after
      properties:
        column:
          type: string
          description: The column's name.
        before:
          $ref: '#/components/schemas/Summary'
          description: The segment that ends at the change.
        after:
          $ref: '#/components/schemas/Summary'
          description: The segment that starts at it.
    Sighting:
      allOf:
      - $ref: '#/components/schemas/ChangePoint'
      - type: object
        required:
        - series
        - rows
        properties:
          series:
            type: string
            description: The name of its series.
          labels:
            type: object
            description: The series' text in each column of `by`, or its labels in Prometheus.
            additionalProperties:
              type: string
            propertyNames:
              type: string
          rows:
            type: integer
            description: The rows that the series then had, which `index` counts.
            minimum: 0
          preview:
            type: array
            items:
              type:
              - number
              - 'null'
              format: double
            description: The series' values for a small chart, as in a scan. Webhooks leave them out.
          ended_at:
            type:
            - string
            - 'null'
            description: The time of the row `reverted_at`.
      description: A change, as the last run that found it saw it.
    Spec:
      type: object
      description: A method and its settings. Every one is optional, and an empty spec is valid.
      properties:
        method:
          oneOf:
          - $ref: '#/components/schemas/Method'
            description: 'The detector, or the predictor to train. Default: auto, a detector.'
          - type: 'null'
        columns:
          type:
          - array
          - 'null'
          items:
            type: string
          description: 'The columns to analyse, or to predict from, by name. Default: all.'
        missing:
          oneOf:
          - $ref: '#/components/schemas/Missing'
            description: 'What to do about missing values. Default: interpolate; previous with a predictor.'
          - type: 'null'
        transform:
          oneOf:
          - $ref: '#/components/schemas/Transform'
            description: 'Applied to each column first. Default: none.'
          - type: 'null'
        time_zone:
          type:
          - string
          - 'null'
          description: |-
            The IANA zone, such as Europe/Berlin, whose clock the seasons follow, and in which times without an offset
            were written. Default: the file's own; else the times as they are written.
        calendar:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/CalendarEntry'
          description: |-
            Known events, each with a `name`, a `start` and perhaps an `end`. The rows of one with an end, such as a
            holiday, are left out. A change names those that it falls with. Default: none.
        run:
          type:
          - string
          - 'null'
          description: 'The column whose repeats are samples of one run, or `none`. Default: a commit or a time that repeats.'
        standardise:
          type:
          - boolean
          - 'null'
          description: 'Whether to scale each column to zero mean and unit deviation. Default: true.'
        reduce:
          oneOf:
          - $ref: '#/components/schemas/Reduction'
            description: |-
              How many columns become a few components. Default: none for a few columns; else lle with gp, and pca
              with the other methods.
          - type: 'null'
        components:
          type:
          - integer
          - 'null'
          description: 'The dimension of the embedding. Default: 3 with gp; else chosen from the data.'
          minimum: 0
        neighbours:
          type:
          - integer
          - 'null'
          description: 'The neighbours from which LLE rebuilds each row. Default: 16.'
          minimum: 0
        kinds:
          type:
          - array
          - 'null'
          items:
            type: string
          description: 'Report only these kinds of change: level, trend, variance, dynamics or correlation. Default: all.'
        direction:
          oneOf:
          - $ref: '#/components/schemas/Direction'
            description: |-
              Report only changes that go this way. Lower is better, but for rates such as ops/s. Default: both, and those
              that go neither way.
          - type: 'null'
        higher_is_better:
          type:
          - array
          - 'null'
          items:
            type: string
          description: 'The other series in which higher is better, by name, label or column; `*` stands for any text. Default: none.'
        min_size:
          type:
          - number
          - 'null'
          format: double
          description: 'Report only changes whose `size` is at least this, up or down. Default: all.'
        min_percent:
          type:
          - number
          - 'null'
          format: double
          description: 'Report only changes whose `percent` is at least this, up or down. Default: all.'
        min_confidence:
          type:
          - number
          - 'null'
          format: double
          description: 'Report only changes whose `confidence` is at least this; 0.5 leaves out the doubtful. Default: all.'
        sensitivity:
          type:
          - number
          - 'null'
          format: double
          description: 'From 0, for only the plainest changes, to 1, for the faintest too. Default: 0.5.'
        min_segment:
          type:
          - integer
          - 'null'
          description: 'The fewest rows between two changes. Default: 5 with density_ratio; else 2, where the evidence allows.'
          minimum: 0
        changes:
          type:
          - integer
          - 'null'
          description: 'The number of changes, if it is known. Default: as many as the evidence supports.'
          minimum: 0
        period:
          type:
          - integer
          - 'null'
          description: 'The rows in the main season, whose turns are not changes; 0 for no season. Default: chosen from the data.'
          minimum: 0
        lags:
          type:
          - integer
          - 'null'
          description: |-
            How many past values predict the next in each GP. Default: 4 with gp. The other methods fit GPs to their
            segments only if this or `kernel` is given.
          minimum: 0
        kernel:
          type:
          - string
          - 'null'
          description: |-
            The kernel of each GP: sums and products of se, periodic, linear, matern12, matern32 and matern52.
            Default: se*periodic with gp; else chosen from the data.
        window:
          type:
          - integer
          - 'null'
          description: |-
            With gp, the rows on which each GP is fitted; else the longest shape compared, which auto takes in
            multiples of 64 rows. With wavelet_cnn, the rows behind each score. Default: 32 with density_ratio; else
            chosen from the data.
          minimum: 0
        mode:
          oneOf:
          - $ref: '#/components/schemas/WindowMode'
            description: 'Where the window goes after a change. Default: jumping.'
          - type: 'null'
        alpha:
          type:
          - number
          - 'null'
          format: double
          description: 'The significance level of the chi-squared test for an outlier. Default: 0.05.'
        votes:
          type:
          - integer
          - 'null'
          description: 'The outliers, among `vote_span` rows in a row, that make a change. Default: 2.'
          minimum: 0
        vote_span:
          type:
          - integer
          - 'null'
          description: 'The rows over which outliers are counted. Default: 3.'
          minimum: 0
        confirm:
          type:
          - boolean
          - 'null'
          description: |-
            Whether each alarm is checked against the segments on either side; false gives Das's rule alone. Default:
            true, unless `alpha`, `votes` or `vote_span` is given.
        states:
          type:
          - integer
          - 'null'
          description: 'The number of hidden states; on a stream, the most. Default: chosen from the data.'
          minimum: 0
        inertia:
          type:
          - number
          - 'null'
          format: double
          description: |-
            How strongly states persist: a switch costs about this times ln(rows) nats, and 0 is an ordinary HMM.
            Default: chosen from the data.
        covariance:
          oneOf:
          - $ref: '#/components/schemas/Covariance'
            description: 'The covariance of each state. Default: full for up to 8 columns, else diagonal.'
          - type: 'null'
        estimator:
          oneOf:
          - $ref: '#/components/schemas/Estimator'
            description: 'What learns the ratio of the densities on the two sides of a cut. Default: kliep.'
          - type: 'null'
        objective:
          oneOf:
          - $ref: '#/components/schemas/Objective'
            description: 'What the neural estimator minimises. Default: two_sided.'
          - type: 'null'
        half_life:
          type:
          - integer
          - 'null'
          description: 'A row counts half as much for every so many rows between it and the cut. Default: all rows count alike.'
          minimum: 0
        warm_up:
          type:
          - integer
          - 'null'
          description: 'Streams only: the rows from which the first model is learnt. Default: 1,000 with hmm; 4 windows with gp.'
          minimum: 0
        delay:
          type:
          - integer
          - 'null'
          description: 'Streams only: the rows that must follow a row before it is labelled. Default: 50.'
          minimum: 0
        target:
          type:
          - string
          - 'null'
          description: The column in which events show.
        event:
          oneOf:
          - $ref: '#/components/schemas/EventFunction'
            description: 'What makes a row an event. Default: rows with `event_rows`; above with `threshold`; else indicator.'
          - type: 'null'
        threshold:
          type:
          - number
          - 'null'
          format: double
          description: The level that the target passes in an event; for a rise or a fall, the percentage.
        event_rows:
          type:
          - array
          - 'null'
          items:
            type: integer
            minimum: 0
          description: The rows at which events happen, from 0, such as a segmentation's change points.
        event_job:
          type:
          - string
          - 'null'
          description: 'In the service only: the id of a job on the same rows, whose change points become `event_rows`.'
        horizon:
          type:
          - integer
          - 'null'
          description: |-
            An alarm says that an event will begin within this many rows. Default: 1 with mrps_gmm; with wavelet_cnn,
            the best of `horizons`.
          minimum: 0
        recording:
          type:
          - string
          - 'null'
          description: 'The column of numbers or names that tells recordings apart. Default: as at upload, else none.'
        holdout:
          type:
          - number
          - 'null'
          format: double
          description: |-
            The share of the rows, at the end, that is kept from training to test on. Recordings stay whole.
            Default: 0.3.
        alarm_score:
          type:
          - number
          - 'null'
          format: double
          description: 'The score, from 0 to 1, above which an alarm is raised. Default: chosen from the training rows.'
        embedding_dimension:
          type:
          - array
          - 'null'
          items:
            type: integer
            minimum: 0
          description: |-
            How many values of a column make up a pattern: one number, or one for each column. Default: by false
            nearest neighbours.
        embedding_delay:
          type:
          - array
          - 'null'
          items:
            type: integer
            minimum: 0
          description: 'The rows between those values: one number, or one for each column. Default: by autocorrelation.'
        pattern_components:
          type:
          - integer
          - 'null'
          description: 'The Gaussians in the mixture of the rows before events. Default: by BIC.'
          minimum: 0
        normal_components:
          type:
          - integer
          - 'null'
          description: 'The Gaussians in the mixture of the other rows. Default: by BIC.'
          minimum: 0
        shrinkage:
          type:
          - number
          - 'null'
          format: double
          description: |-
            The rows' worth of the overall covariance that is added to each Gaussian. Default: 1, 0.1 or 0.01, by
            validation.
        similarity_width:
          type:
          - number
          - 'null'
          format: double
          description: 'How far apart, in deviations, two shapes are still similar. Default: from the spacing of the patterns.'
        horizons:
          type:
          - array
          - 'null'
          items:
            type: integer
            minimum: 0
          description: |-
            The horizons to compare by virtual classifiers. Default: none with `horizon`; else four that fit between
            the events.
        label:
          type:
          - string
          - 'null'
          description: 'The column of classes, which makes each row a labelled window and the model a classifier. Default: none.'
        learn_scales:
          type:
          - boolean
          - 'null'
          description: 'Whether the wavelets'' scales are learnt, rather than held fixed. Default: true.'
        filters:
          type:
          - integer
          - 'null'
          description: 'The filters in each convolution. Default: 32.'
          minimum: 0
        steps:
          type:
          - integer
          - 'null'
          description: 'The batches of 32 windows on which each network is trained. Default: 300.'
          minimum: 0
        seed:
          type:
          - integer
          - 'null'
          description: 'Picks the networks'' first weights, and their batches. Default: 0.'
          minimum: 0
      additionalProperties: false
    Stream:
      allOf:
      - $ref: '#/components/schemas/StreamOutline'
      - type: object
        required:
        - id
        - spec
        - rows
        - events
        - created_at
        properties:
          id:
            type: string
            format: uuid
          name:
            type: string
            description: The name that it was given, if any.
          spec:
            $ref: '#/components/schemas/Spec'
            description: The settings as they were given.
          rows:
            type: integer
            description: How many rows it has taken, which is the `offset` of the next.
            minimum: 0
          events:
            type: integer
            description: How many changes it has found.
            minimum: 0
          created_at:
            type: string
            format: date-time
            description: When it was made.
          closed_at:
            type:
            - string
            - 'null'
            format: date-time
            description: When it was closed; null while it takes rows.
          change_points:
            type: array
            items:
              $ref: '#/components/schemas/StreamEvent'
            description: The latest 1,000 changes, oldest first. A list of streams leaves them out.
      description: A live series.
    StreamEvent:
      type: object
      description: A change in a stream. Rows count from 0 in the caller's series.
      required:
      - number
      - index
      - detected_at
      - confidence
      - score
      - kind
      - columns
      properties:
        number:
          type: integer
          description: Its place among the stream's events, from 0.
          minimum: 0
        index:
          type: integer
          description: The row where the change began.
          minimum: 0
        time:
          type:
          - string
          - 'null'
          description: That row's timestamp, if it came with one.
        detected_at:
          type: integer
          description: The row that showed it.
          minimum: 0
        confidence:
          type: number
          format: double
          description: How sure the method was then, from 0 to 1.
        score:
          type: number
          format: double
          description: The strength of the change on the method's own scale.
        kind:
          $ref: '#/components/schemas/ChangeKind'
          description: What changed.
        direction:
          oneOf:
          - $ref: '#/components/schemas/Direction'
            description: Which way the level, slope or spread went. This and the next four are as in a job's change, on the rows so far.
          - type: 'null'
        before:
          type:
          - number
          - 'null'
          format: double
          description: That figure before the change, in the caller's units and net of season.
        after:
          type:
          - number
          - 'null'
          format: double
          description: That figure after it.
        size:
          type:
          - number
          - 'null'
          format: double
          description: '`after` less `before`.'
        percent:
          type:
          - number
          - 'null'
          format: double
          description: That as a percentage of `before`, where one has a meaning.
        columns:
          type: array
          items:
            type: string
          description: The columns that moved most, the largest move first.
        regime:
          type:
          - integer
          - 'null'
          description: With hmm, the regime that begins, counted in order of first appearance. The stream starts in regime 0.
          minimum: 0
        coincides_with:
          type: array
          items:
            type: string
          description: The names of up to 10 entries of `calendar` that fall with it.
    StreamOutline:
      type: object
      description: What a stream's detector says of itself.
      required:
      - settings
      - columns
      - warnings
      properties:
        settings:
          $ref: '#/components/schemas/Spec'
          description: The settings with their defaults.
        columns:
          type: array
          items:
            type: string
          description: The columns, which the first rows fix.
        warnings:
          type: array
          items:
            type: string
          description: What was done about missing values.
    StreamRequest:
      type: object
      description: A stream as it is asked for.
      properties:
        spec:
          oneOf:
          - $ref: '#/components/schemas/Spec'
          - type: 'null'
        name:
          type:
          - string
          - 'null'
          description: A name for lists to show, of up to 200 characters.
        notify:
          type:
          - string
          - 'null'
          description: The endpoint that gets a webhook for each change.
      additionalProperties: false
    Summary:
      type: object
      description: One column over one segment, after `transform` and otherwise in the caller's units.
      required:
      - mean
      - deviation
      - min
      - max
      - slope
      - autocorrelation
      properties:
        mean:
          type: number
          format: double
          description: The mean.
        deviation:
          type: number
          format: double
          description: The standard deviation.
        min:
          type: number
          format: double
          description: The least value.
        max:
          type: number
          format: double
          description: The greatest value.
        slope:
          type: number
          format: double
          description: The slope of the least-squares line, per row.
        autocorrelation:
          type: number
          format: double
          description: The correlation of each value with the one before, about that line.
    TimeUnit:
      type: string
      description: What positions along a time axis count.
      enum:
      - rows
      - number
      - seconds
    Trace:
      type: object
      description: One column's line.
      required:
      - name
      - values
      properties:
        name:
          type: string
        values:
          type: array
          items:
            type:
            - number
            - 'null'
            format: double
          description: One for each point; null where values are missing.
    Traces:
      type: object
      description: Lines that share their points along the time axis.
      required:
      - rows
      - thinned
      - positions
      - unit
      - columns
      - bands
      - scores
      properties:
        rows:
          type: array
          items:
            type: integer
            minimum: 0
          description: The row of each point.
        thinned:
          type: boolean
          description: Whether points stand for the extremes of the rows about them, and not for their own row.
        times:
          type:
          - array
          - 'null'
          items:
            type: string
          description: The timestamps of those rows, if the series has them.
        positions:
          type: array
          items:
            type: number
            format: double
          description: Where each point lies along the time axis.
        unit:
          $ref: '#/components/schemas/TimeUnit'
        columns:
          type: array
          items:
            $ref: '#/components/schemas/Trace'
          description: |-
            The series as it was uploaded, before any transform. For images, by default, the mean brightness of the frame
            and of the regions that changed.
        bands:
          type: array
          items:
            $ref: '#/components/schemas/Band'
          description: For those of `columns` that have one. There are none after a `transform`, whose units are not the series'.
        scores:
          type: array
          items:
            type:
            - number
            - 'null'
            format: double
          description: How unexpected the rows were; null where they were not scored.
        threshold:
          type:
          - number
          - 'null'
          format: double
          description: A row that scores above this is an outlier.
        calendar:
          type: array
          items:
            $ref: '#/components/schemas/CalendarMark'
          description: The entries of `calendar` among these rows, up to 1,000. Absent if there are none.
    Transform:
      type: string
      description: What is done to each column before it is analysed.
      enum:
      - none
      - difference
      - log_diff
    Watch:
      allOf:
      - $ref: '#/components/schemas/WatchSettings'
      - type: object
        required:
        - id
        - pending
        - health
        - series
        - rows
        - open_changes
        - created_at
        - warnings
        - deliveries
        properties:
          id:
            type: string
            format: uuid
          pending:
            type: boolean
            description: Whether it has rows or settings that no run has seen yet.
          health:
            $ref: '#/components/schemas/Health'
          trouble:
            type:
            - string
            - 'null'
            description: 'Why it is failing or degraded: its `last_error`, or one of its `warnings`.'
          series:
            type: integer
            format: int64
            description: How many series it keeps.
            minimum: 0
          rows:
            type: integer
            format: int64
            description: How many rows those have in all.
            minimum: 0
          open_changes:
            type: integer
            format: int64
            description: How many of its changes are open.
            minimum: 0
          created_at:
            type: string
            format: date-time
            description: When it was made.
          last_run_at:
            type:
            - string
            - 'null'
            format: date-time
            description: When its last run ended.
          last_error:
            type:
            - string
            - 'null'
            description: What went wrong in that run or in its last pull, if anything.
          warnings:
            type: array
            items:
              type: string
            description: What is amiss in its source, its last push, its series or its last delivery.
          deliveries:
            type: array
            items:
              $ref: '#/components/schemas/WatchDelivery'
            description: How its last 20 messages fared, the latest first.
      description: A scan that is kept up to date.
    WatchChange:
      allOf:
      - $ref: '#/components/schemas/Sighting'
      - type: object
        required:
        - id
        - state
        - phase
        - announced
        - created_at
        properties:
          id:
            type: string
            format: uuid
            description: It stays the same from run to run.
          state:
            $ref: '#/components/schemas/ChangeState'
          phase:
            $ref: '#/components/schemas/Phase'
          note:
            type:
            - string
            - 'null'
            description: What a person has written of it.
          announced:
            type: boolean
            description: False for one that is old, that its series has often had, or that is the end or a part of another.
          group_id:
            type:
            - string
            - 'null'
            format: uuid
            description: The same for the announced changes that started together.
          created_at:
            type: string
            format: date-time
            description: When it was first found.
      description: A change that a watch has found.
    WatchDelivery:
      type: object
      description: The last attempt to deliver one message.
      required:
      - id
      - type
      - endpoint
      - outcome
      - attempted_at
      properties:
        id:
          type: string
          description: Its `webhook-id`.
        type:
          type: string
          description: The message's own, or `alerts` for what Alertmanager is sent.
        endpoint:
          type: string
        outcome:
          $ref: '#/components/schemas/Outcome'
        error:
          type:
          - string
          - 'null'
          description: Why it was not delivered.
        attempted_at:
          type: string
          format: date-time
    WatchSettings:
      type: object
      description: What a watch looks at, and whom it tells.
      properties:
        name:
          type:
          - string
          - 'null'
          description: What to call it.
          default: null
        spec:
          $ref: '#/components/schemas/Spec'
          description: How to scan, and which changes to announce. `min_confidence` is 0.9 by default.
          default: {}
        by:
          type: array
          items:
            type: string
          description: The columns that tell series apart in pushed rows.
          default: []
        history:
          type:
          - string
          - 'null'
          description: 'How long before the latest row the others are kept, such as 28d. Default: 28d if it pulls, and else for ever.'
          default: null
        notify:
          type:
          - string
          - 'null'
          description: The endpoint that is told of its changes.
          default: null
        prometheus:
          oneOf:
          - $ref: '#/components/schemas/Prometheus'
          - type: 'null'
          default: null
        every:
          type:
          - string
          - 'null'
          description: 'How often it pulls, such as 5m. Default: its `step`.'
          default: null
    WindowMode:
      type: string
      description: Where the training window goes after a change.
      enum:
      - jumping
      - sliding
  securitySchemes:
    key:
      type: http
      scheme: bearer
      description: From `regimen keys create`. A server on loopback needs none unless it is told to.
security:
- {}
- key: []
tags:
- name: jobs
  description: Runs of a detector, or the training of a predictor.
- name: series
  description: Data that is uploaded once and analysed many times.
- name: results
  description: The tables of a detector's job that has succeeded; of any other, 409.
- name: models
  description: Trained predictors, which stay until they are deleted.
- name: streams
  description: Live series, whose changes are reported as the rows arrive.
- name: watches
  description: Scans that are kept up to date, and tell an endpoint of each change once.
- name: operations
  description: Probes and metrics.
