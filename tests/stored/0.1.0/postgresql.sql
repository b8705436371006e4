SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.bests (
    study integer NOT NULL,
    trial integer NOT NULL,
    value double precision NOT NULL
);
CREATE TABLE public.interims (
    study integer NOT NULL,
    trial integer NOT NULL,
    step bigint NOT NULL,
    value double precision,
    rung integer
);
CREATE TABLE public.points (
    study integer NOT NULL,
    number integer NOT NULL,
    key text NOT NULL,
    params text NOT NULL,
    trials integer NOT NULL,
    owed integer NOT NULL,
    fate text,
    value double precision,
    standard_error double precision,
    constraints text,
    trial integer,
    curve text
);
CREATE TABLE public.requests (
    study integer NOT NULL,
    request_id text NOT NULL,
    fingerprint text NOT NULL,
    trials text NOT NULL
);
CREATE TABLE public.studies (
    pk integer NOT NULL,
    id text NOT NULL,
    name text NOT NULL,
    created_by text,
    created_at double precision NOT NULL,
    spec text NOT NULL,
    former text NOT NULL,
    engine text NOT NULL,
    engine_stop text,
    engine_stale boolean NOT NULL,
    epoch integer NOT NULL,
    hold text,
    status text NOT NULL,
    reason text,
    counts text NOT NULL,
    spent integer NOT NULL,
    certifying integer NOT NULL,
    failures_in_a_row integer NOT NULL,
    last_error text,
    points integer NOT NULL,
    constraint_names text NOT NULL,
    best text,
    next_deadline double precision,
    updated_at double precision NOT NULL
);
CREATE SEQUENCE public.studies_pk_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.studies_pk_seq OWNED BY public.studies.pk;
CREATE TABLE public.tokens (
    name text NOT NULL,
    digest text NOT NULL,
    role text NOT NULL,
    created_at double precision NOT NULL
);
CREATE TABLE public.trials (
    study integer NOT NULL,
    number integer NOT NULL,
    point integer,
    params text NOT NULL,
    origin text NOT NULL,
    repeat integer NOT NULL,
    tolerance double precision,
    created_at double precision NOT NULL,
    state text NOT NULL,
    queue_rank integer,
    charged boolean NOT NULL,
    certifying boolean NOT NULL,
    result text,
    value double precision,
    constraints text NOT NULL,
    metrics text NOT NULL,
    error text,
    attrs text NOT NULL,
    near integer,
    attempts integer NOT NULL,
    worker text,
    leases text NOT NULL,
    token text,
    request_id text,
    deadline double precision,
    last_step bigint,
    prune_advised boolean NOT NULL,
    started_at double precision,
    finished_at double precision,
    step_size double precision
);
ALTER TABLE ONLY public.studies ALTER COLUMN pk SET DEFAULT nextval('public.studies_pk_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('descant_0001');
INSERT INTO public.bests VALUES (1, 0, 22.179401000000002);
INSERT INTO public.bests VALUES (1, 1, 3.0607975061560673);
INSERT INTO public.bests VALUES (1, 5, 0.6879755477770514);
INSERT INTO public.bests VALUES (1, 6, 0.5799940000999999);
INSERT INTO public.bests VALUES (2, 0, 22.179401000000002);
INSERT INTO public.bests VALUES (2, 1, 22.174100000000003);
INSERT INTO public.bests VALUES (2, 2, 22.130000000000003);
INSERT INTO public.bests VALUES (3, 0, 22.179401000000002);
INSERT INTO public.bests VALUES (3, 2, 22.174100000000003);
INSERT INTO public.bests VALUES (3, 3, 22.130000000000003);
INSERT INTO public.bests VALUES (4, 0, 22.179401000000002);
INSERT INTO public.bests VALUES (4, 2, 22.174100000000003);
INSERT INTO public.bests VALUES (4, 3, 22.130000000000003);
INSERT INTO public.bests VALUES (5, 0, 22.179547475055415);
INSERT INTO public.bests VALUES (5, 3, 0.5737267725302023);
INSERT INTO public.bests VALUES (6, 0, 0.6699940000999999);
INSERT INTO public.bests VALUES (6, 1, 0.6199940000999999);
INSERT INTO public.bests VALUES (6, 3, 0.5799940000999999);
INSERT INTO public.bests VALUES (7, 0, 1e-300);
INSERT INTO public.bests VALUES (7, 1, 0.18672839450617285);
INSERT INTO public.bests VALUES (8, 0, 0.0895474750554122);
INSERT INTO public.bests VALUES (8, 1, 0.08501197310871461);
INSERT INTO public.bests VALUES (8, 2, 0.08496648339866737);
INSERT INTO public.interims VALUES (7, 1, 1, 0.12345678901234566, 1);
INSERT INTO public.interims VALUES (7, 1, 3, 0.041152263004115223, 2);
INSERT INTO public.interims VALUES (7, 2, 1, 0.25, 1);
INSERT INTO public.interims VALUES (7, 2, 3, 0.08333333333333333, 2);
INSERT INTO public.interims VALUES (7, 4, 1, 0.01, 1);
INSERT INTO public.interims VALUES (7, 7, 1, 0.5, 1);
INSERT INTO public.points VALUES (1, 0, '1dd55fffd1562ad1d971d98f72a08555', '{"lr":0.001,"n":5,"b":"b"}', 1, 0, 'complete', 22.179401000000002, NULL, NULL, 0, NULL);
INSERT INTO public.points VALUES (1, 1, 'b8229136cb7335b24a1a45f76c1a8166', '{"lr":0.00029478783324689,"n":2,"b":"a","momentum":0.01544017859833205}', 1, 0, 'complete', 3.0607975061560673, NULL, NULL, 1, NULL);
INSERT INTO public.points VALUES (1, 2, '4b3df38a4629ff3e5f4cddf8d287a59b', '{"lr":0.053886627581382,"n":6,"b":"a","momentum":0.8822939953553021}', 1, 0, 'complete', 32.88963808911011, NULL, NULL, 2, NULL);
INSERT INTO public.points VALUES (1, 3, 'b2a45e151c96173d20f6c42ff286d86b', '{"lr":0.0059746542569749,"n":8,"b":"b"}', 1, 0, 'complete', 59.376450903939315, NULL, NULL, 3, NULL);
INSERT INTO public.points VALUES (1, 4, 'a8e8fae5f844086f3f3f635f6c67776d', '{"lr":5.7118707360161e-05,"n":3,"b":"b"}', 1, 0, 'complete', 7.379965732038132, NULL, NULL, 4, NULL);
INSERT INTO public.points VALUES (1, 5, '50807ee611e1a957b389d2a0f36647ee', '{"lr":1e-05,"n":1,"b":"a","momentum":0.6286054589885133}', 1, 0, 'complete', 0.6879755477770514, NULL, NULL, 5, NULL);
INSERT INTO public.points VALUES (1, 6, '4f0719a8e0eb0f434f54b6ca58aa9001', '{"lr":1e-05,"n":1,"b":"b"}', 1, 0, 'complete', 0.5799940000999999, NULL, NULL, 6, NULL);
INSERT INTO public.points VALUES (1, 7, '155173bae972f2ea5aa52f0dee2a31ab', '{"lr":1e-05,"n":1,"b":"a","momentum":0.0}', 1, 0, 'complete', 0.6699940000999999, NULL, NULL, 7, NULL);
INSERT INTO public.points VALUES (2, 0, '1dd55fffd1562ad1d971d98f72a08555', '{"lr":0.001,"n":5,"b":"b"}', 1, 0, 'complete', 22.179401000000002, NULL, NULL, 0, NULL);
INSERT INTO public.points VALUES (2, 1, '31a3b55b7c5a83ff8f5fe8b57dd5995e', '{"lr":0.01,"n":5,"b":"b"}', 1, 0, 'complete', 22.174100000000003, NULL, NULL, 1, NULL);
INSERT INTO public.points VALUES (2, 2, '0d53833416dedffae3c3c8d867740a27', '{"lr":0.1,"n":5,"b":"b"}', 1, 0, 'complete', 22.130000000000003, NULL, NULL, 2, NULL);
INSERT INTO public.points VALUES (2, 3, 'be119d28c8da5910219e637dde73a9c8', '{"lr":0.1,"n":8,"b":"b"}', 1, 0, 'complete', 59.330000000000005, NULL, NULL, 3, NULL);
INSERT INTO public.points VALUES (3, 0, '1dd55fffd1562ad1d971d98f72a08555', '{"lr":0.001,"n":5,"b":"b"}', 1, 0, 'complete', 22.179401000000002, NULL, NULL, 0, NULL);
INSERT INTO public.points VALUES (3, 1, '3b5d0e294f7749654f80e60369d25d32', '{"lr":0.0001,"n":5,"b":"b"}', 1, 0, 'complete', 22.179940010000003, NULL, NULL, 1, NULL);
INSERT INTO public.points VALUES (3, 2, '31a3b55b7c5a83ff8f5fe8b57dd5995e', '{"lr":0.01,"n":5,"b":"b"}', 1, 0, 'complete', 22.174100000000003, NULL, NULL, 2, NULL);
INSERT INTO public.points VALUES (3, 3, '0d53833416dedffae3c3c8d867740a27', '{"lr":0.1,"n":5,"b":"b"}', 1, 0, 'complete', 22.130000000000003, NULL, NULL, 3, NULL);
INSERT INTO public.points VALUES (4, 0, '1dd55fffd1562ad1d971d98f72a08555', '{"lr":0.001,"n":5,"b":"b"}', 1, 0, 'complete', 22.179401000000002, NULL, NULL, 0, NULL);
INSERT INTO public.points VALUES (4, 1, '3b5d0e294f7749654f80e60369d25d32', '{"lr":0.0001,"n":5,"b":"b"}', 1, 0, 'complete', 22.179940010000003, NULL, NULL, 1, NULL);
INSERT INTO public.points VALUES (4, 2, '31a3b55b7c5a83ff8f5fe8b57dd5995e', '{"lr":0.01,"n":5,"b":"b"}', 1, 0, 'complete', 22.174100000000003, NULL, NULL, 2, NULL);
INSERT INTO public.points VALUES (4, 3, '0d53833416dedffae3c3c8d867740a27', '{"lr":0.1,"n":5,"b":"b"}', 1, 0, 'complete', 22.130000000000003, NULL, NULL, 3, NULL);
INSERT INTO public.points VALUES (5, 0, 'b46ae918da1512093ecebd4b4aa2de30', '{"lr":0.00075515868203805,"n":5,"b":"b"}', 1, 0, 'complete', 22.179547475055415, NULL, NULL, 0, NULL);
INSERT INTO public.points VALUES (5, 1, '6e4c5a01b31e3812f6b4fd633e2da42e', '{"lr":0.0084318722687361,"n":7,"b":"b"}', 1, 0, 'complete', 44.975011973108714, NULL, NULL, 1, NULL);
INSERT INTO public.points VALUES (5, 2, '391c960e9da41737800c3abd224d5cf6', '{"lr":0.012742396475094,"n":6,"b":"b"}', 1, 0, 'complete', 32.572516930782875, NULL, NULL, 2, NULL);
INSERT INTO public.points VALUES (5, 3, '860ff7af53678545edf68fe9918f79ae', '{"lr":0.010644211168668,"n":1,"b":"b"}', 1, 0, 'complete', 0.5737267725302023, NULL, NULL, 3, NULL);
INSERT INTO public.points VALUES (6, 0, '155173bae972f2ea5aa52f0dee2a31ab', '{"lr":1e-05,"n":1,"b":"a","momentum":0.0}', 1, 0, 'complete', 0.6699940000999999, NULL, NULL, 0, NULL);
INSERT INTO public.points VALUES (6, 1, 'fdb4dfe7330d12df9bb5f4507ff45332', '{"lr":1e-05,"n":1,"b":"a","momentum":0.5}', 1, 0, 'complete', 0.6199940000999999, NULL, NULL, 1, NULL);
INSERT INTO public.points VALUES (6, 2, 'a7f09a45f85ffbe12f1c20340cc2436f', '{"lr":1e-05,"n":1,"b":"a","momentum":1.0}', 1, 0, 'complete', 1.0699940001, NULL, NULL, 2, NULL);
INSERT INTO public.points VALUES (6, 3, '4f0719a8e0eb0f434f54b6ca58aa9001', '{"lr":1e-05,"n":1,"b":"b"}', 1, 0, 'complete', 0.5799940000999999, NULL, NULL, 3, NULL);
INSERT INTO public.points VALUES (7, 0, 'ab2a898c2d49a140a9b5769b83e44442', '{"lr":0.01,"n":3,"b":"b","d\u00e9cor":"1"}', 1, 0, 'complete', 1e-300, NULL, '{"size":-1.0}', 0, NULL);
INSERT INTO public.points VALUES (7, 1, 'a0d249edb8c7a9093d4bccbe5e4d290d', '{"lr":0.001,"n":2,"b":"b","d\u00e9cor":"1"}', 2, 0, 'complete', 0.18672839450617285, 0.06327160549382717, '{"size":-0.5}', 1, '[[1,0.12345678901234566],[3,0.041152263004115223]]');
INSERT INTO public.points VALUES (7, 2, '99134dac8f1b058ceb9cad5843832203', '{"lr":0.029478783324689,"n":6,"b":"a","momentum":0.765440178598332,"d\u00e9cor":"1"}', 1, 1, 'failed', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (7, 3, '3ac845070c63aa18ed2fb281f5444b80', '{"lr":0.0053886627581382,"n":8,"b":"b","d\u00e9cor":"1"}', 1, 1, 'pruned', NULL, NULL, NULL, NULL, '[[1,0.01]]');
INSERT INTO public.points VALUES (7, 4, '12cba083446aa773aaedf2b7069d9c8a', '{"lr":5.974654256975e-05,"n":4,"b":"b","d\u00e9cor":"1"}', 1, 1, 'lost', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (7, 5, '7a2e9bcfb9f9ab20a369011ca06fa20b', '{"lr":8.4639371742342e-05,"n":5,"b":"b","d\u00e9cor":"1"}', 1, 1, 'lost', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (1, 8, '06550a11c0d75beae46adb251e8910e1', '{"lr":5.9007001986299e-05,"n":1,"b":"b"}', 1, 0, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (1, 9, 'baed45820059a62a0c0d06cae6ac6da5', '{"lr":0.1,"n":1,"b":"a","momentum":0.0}', 1, 0, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (2, 4, '2ba2b2fcb47f4f0bfdf64686bf3f3037', '{"lr":0.1,"n":1,"b":"b"}', 1, 0, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (2, 5, '144025292bd737f367f80ab24fa1a0e9', '{"lr":0.1,"n":5,"b":"a","momentum":0.5}', 1, 0, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (3, 4, 'be119d28c8da5910219e637dde73a9c8', '{"lr":0.1,"n":8,"b":"b"}', 1, 0, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (3, 5, '2ba2b2fcb47f4f0bfdf64686bf3f3037', '{"lr":0.1,"n":1,"b":"b"}', 1, 0, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (4, 4, 'be119d28c8da5910219e637dde73a9c8', '{"lr":0.1,"n":8,"b":"b"}', 1, 0, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (4, 5, '2ba2b2fcb47f4f0bfdf64686bf3f3037', '{"lr":0.1,"n":1,"b":"b"}', 1, 0, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (5, 4, '2a4fc126fa71a6e13f6ef68d53eecaae', '{"lr":0.0010188686931378,"n":3,"b":"b"}', 1, 0, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (5, 5, 'f6bee59619a06fff4ed61c6dd89fc36f', '{"lr":0.0012423205491826,"n":3,"b":"a","momentum":0.8891784759131997}', 1, 0, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (6, 4, '30466d690f3938f9009f1457d75172de', '{"lr":1e-05,"n":2,"b":"a","momentum":0.0}', 1, 0, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (6, 5, '1de604a53561129f6798bff6ff374cf3', '{"lr":1e-05,"n":2,"b":"a","momentum":0.5}', 1, 0, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (7, 6, '43b147bcb525250ad0a61e029c76f1c1', '{"lr":6.8888398218291e-05,"n":5,"b":"b","d\u00e9cor":"1"}', 2, 0, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (7, 7, '9275efae53c9ad6134680e432a95a594', '{"lr":0.001,"n":8,"b":"b","d\u00e9cor":"1"}', 1, 1, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (8, 0, 'c399af2e791019a272b0ce98ee45d2f3', '{"x":0.00075515868203805}', 1, 0, 'complete', 0.0895474750554122, NULL, NULL, 0, NULL);
INSERT INTO public.points VALUES (8, 1, '28c1ed729b11774294fed6df458e289c', '{"x":0.0084318722687361}', 1, 0, 'complete', 0.08501197310871461, NULL, NULL, 1, NULL);
INSERT INTO public.points VALUES (8, 2, '38ff890d09cd02908c867e12b53cc125', '{"x":0.0085098914222519}', 1, 0, 'complete', 0.08496648339866737, NULL, NULL, 2, NULL);
INSERT INTO public.points VALUES (8, 3, 'fac48a01d249e4f9dca07f61ad77f4af', '{"x":0.0083545683991192}', 1, 0, 'complete', 0.08505705777366404, NULL, NULL, 3, NULL);
INSERT INTO public.requests VALUES (7, 'added once', '1f549a7bde9044ebf93bea25d4145a2233897f2788f24f6da0656b144ae1b402', '[0]');
INSERT INTO public.studies VALUES (1, 'st_f1c8d1e2b6a0305820a7', 'auto', NULL, 1767605400, '{"settings":{"space":{"lr":{"type":"float","low":1e-05,"high":0.1,"log":true},"n":{"type":"int","low":1,"high":8,"step":1},"b":{"type":"categorical","choices":["a","b"]},"momentum":{"type":"float","when":{"b":["a"]},"low":0.0,"high":1.0}},"max_trials":14,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":3,"max_failures":10,"direction":"minimize","method":"auto","options":{},"start":null,"seed":7,"tolerance":null,"repeats":1,"pruner":null,"metric":null},"defaults":{}}', '{}', '{"space":"7e5a48ea098cdbc14bbfb8588b7bb968","step":0.25,"mesh":0.25,"version":1,"draws":9,"iteration":3,"started":true,"iterate":{"values":{"lr":1e-05,"n":1,"b":"b","momentum":0.6286054589885133},"score":[0,0.5799940000999999]},"frame":null,"failed_poll":null,"idle":0,"misses":1,"settled":false,"bar":null,"requested":null,"requested_step":0.0,"sweep":null,"swept":false,"leaders":[[0,0.5799940000999999,6],[0,0.6699940000999999,7],[0,0.6879755477770514,5],[0,3.0607975061560673,1]],"recent":[0,1,2,3,4,5,6,7],"search":{"rebuilds":0,"roster":[0,1,2,3,4,5,6,7],"results":8,"proposals":5,"next_fit":9,"fitted_at":8,"settings":{"global":[0.605,-0.205,0.682,1.261,0.271,-11.52,-3.779,2.499,0.682,2.643],"noisy":[0.38,-0.208,0.6,1.098,0.225,-4.571,-3.514,1.939,0.623,2.224]},"exactness":0.756,"first_values":[0.5799940000999999,0.6699940000999999,0.6879755477770514,3.0607975061560673,7.379965732038132,22.179401000000002,32.88963808911011,59.376450903939315],"scale":19.118603493843935}}', NULL, false, 0, NULL, 'active', NULL, '{"queued":0,"running":2,"complete":8}', 10, 0, 0, NULL, 10, '[]', '{"number":6,"params":{"lr":1e-05,"n":1,"b":"b"},"value":0.5799940000999999,"standard_error":null,"point":6}', 1767691800, 1767605700);
INSERT INTO public.studies VALUES (2, 'st_b83554d6ba671743cab0', 'coordinate-ds', NULL, 1767605400, '{"settings":{"space":{"lr":{"type":"float","low":1e-05,"high":0.1,"log":true},"n":{"type":"int","low":1,"high":8,"step":1},"b":{"type":"categorical","choices":["a","b"]},"momentum":{"type":"float","when":{"b":["a"]},"low":0.0,"high":1.0}},"max_trials":14,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":3,"max_failures":10,"direction":"minimize","method":"coordinate-ds","options":{},"start":null,"seed":7,"tolerance":null,"repeats":1,"pruner":null,"metric":null},"defaults":{}}', '{}', '{"space":"7e5a48ea098cdbc14bbfb8588b7bb968","step":0.5,"mesh":0.5,"version":1,"draws":0,"iteration":1,"started":true,"iterate":{"values":{"lr":0.1,"n":5,"b":"b","momentum":0.5},"score":[0,22.130000000000003]},"frame":{"kind":"poll","centre":{"lr":0.1,"n":5,"b":"b","momentum":0.5},"step":0.5,"mesh":0.5,"iteration":1,"length":0.5,"order":[],"passed":5,"out":{"2ba2b2fcb47f4f0bfdf64686bf3f3037":3,"144025292bd737f367f80ab24fa1a0e9":4}},"failed_poll":null,"idle":0,"misses":0,"settled":false,"bar":null,"requested":null,"requested_step":0.0,"sweep":null,"swept":false,"leaders":[[0,22.130000000000003,2],[0,22.174100000000003,1],[0,22.179401000000002,0],[0,59.330000000000005,3]],"recent":[0,1,2,3],"search":{}}', NULL, false, 0, NULL, 'active', NULL, '{"queued":0,"running":2,"complete":4}', 6, 0, 0, NULL, 6, '[]', '{"number":2,"params":{"lr":0.1,"n":5,"b":"b"},"value":22.130000000000003,"standard_error":null,"point":2}', 1767691800, 1767605700);
INSERT INTO public.studies VALUES (3, 'st_023cf4fd4722979f9160', 'random-ds', NULL, 1767605400, '{"settings":{"space":{"lr":{"type":"float","low":1e-05,"high":0.1,"log":true},"n":{"type":"int","low":1,"high":8,"step":1},"b":{"type":"categorical","choices":["a","b"]},"momentum":{"type":"float","when":{"b":["a"]},"low":0.0,"high":1.0}},"max_trials":14,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":3,"max_failures":10,"direction":"minimize","method":"random-ds","options":{},"start":null,"seed":7,"tolerance":null,"repeats":1,"pruner":null,"metric":null},"defaults":{}}', '{}', '{"space":"7e5a48ea098cdbc14bbfb8588b7bb968","step":0.5,"mesh":0.5,"version":1,"draws":0,"iteration":1,"started":true,"iterate":{"values":{"lr":0.1,"n":5,"b":"b","momentum":0.5},"score":[0,22.130000000000003]},"frame":{"kind":"poll","centre":{"lr":0.1,"n":5,"b":"b","momentum":0.5},"step":0.5,"mesh":0.5,"iteration":1,"length":0.5,"order":[],"passed":4,"out":{"be119d28c8da5910219e637dde73a9c8":2,"2ba2b2fcb47f4f0bfdf64686bf3f3037":3}},"failed_poll":null,"idle":0,"misses":0,"settled":false,"bar":null,"requested":null,"requested_step":0.0,"sweep":null,"swept":false,"leaders":[[0,22.130000000000003,3],[0,22.174100000000003,2],[0,22.179401000000002,0],[0,22.179940010000003,1]],"recent":[0,1,2,3],"search":{}}', NULL, false, 0, NULL, 'active', NULL, '{"queued":0,"running":2,"complete":4}', 6, 0, 0, NULL, 6, '[]', '{"number":3,"params":{"lr":0.1,"n":5,"b":"b"},"value":22.130000000000003,"standard_error":null,"point":3}', 1767691800, 1767605700);
INSERT INTO public.studies VALUES (4, 'st_524c44f8ea0af5d8e646', 'mesh-ds', NULL, 1767605400, '{"settings":{"space":{"lr":{"type":"float","low":1e-05,"high":0.1,"log":true},"n":{"type":"int","low":1,"high":8,"step":1},"b":{"type":"categorical","choices":["a","b"]},"momentum":{"type":"float","when":{"b":["a"]},"low":0.0,"high":1.0}},"max_trials":14,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":3,"max_failures":10,"direction":"minimize","method":"mesh-ds","options":{},"start":null,"seed":7,"tolerance":null,"repeats":1,"pruner":null,"metric":null},"defaults":{}}', '{}', '{"space":"7e5a48ea098cdbc14bbfb8588b7bb968","step":0.5,"mesh":0.25,"version":1,"draws":0,"iteration":1,"started":true,"iterate":{"values":{"lr":0.1,"n":5,"b":"b","momentum":0.5},"score":[0,22.130000000000003]},"frame":{"kind":"poll","centre":{"lr":0.1,"n":5,"b":"b","momentum":0.5},"step":0.5,"mesh":0.25,"iteration":1,"length":0.5,"order":[],"passed":4,"out":{"be119d28c8da5910219e637dde73a9c8":2,"2ba2b2fcb47f4f0bfdf64686bf3f3037":3}},"failed_poll":null,"idle":0,"misses":0,"settled":false,"bar":null,"requested":null,"requested_step":0.0,"sweep":null,"swept":false,"leaders":[[0,22.130000000000003,3],[0,22.174100000000003,2],[0,22.179401000000002,0],[0,22.179940010000003,1]],"recent":[0,1,2,3],"search":{}}', NULL, false, 0, NULL, 'active', NULL, '{"queued":0,"running":2,"complete":4}', 6, 0, 0, NULL, 6, '[]', '{"number":3,"params":{"lr":0.1,"n":5,"b":"b"},"value":22.130000000000003,"standard_error":null,"point":3}', 1767691800, 1767605700);
INSERT INTO public.studies VALUES (5, 'st_fbbe8c7f5e84989f6778', 'random', NULL, 1767605400, '{"settings":{"space":{"lr":{"type":"float","low":1e-05,"high":0.1,"log":true},"n":{"type":"int","low":1,"high":8,"step":1},"b":{"type":"categorical","choices":["a","b"]},"momentum":{"type":"float","when":{"b":["a"]},"low":0.0,"high":1.0}},"max_trials":14,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":3,"max_failures":10,"direction":"minimize","method":"random","options":{},"start":null,"seed":7,"tolerance":null,"repeats":1,"pruner":null,"metric":null},"defaults":{}}', '{}', '{"space":"7e5a48ea098cdbc14bbfb8588b7bb968","step":0.25,"mesh":0.25,"version":1,"draws":6,"iteration":1,"started":true,"iterate":{"values":{"lr":0.010644211168668,"n":1,"b":"b","momentum":0.5},"score":[0,0.5737267725302023]},"frame":null,"failed_poll":null,"idle":0,"misses":0,"settled":false,"bar":null,"requested":null,"requested_step":0.0,"sweep":null,"swept":false,"leaders":[[0,0.5737267725302023,3],[0,22.179547475055415,0],[0,32.572516930782875,2],[0,44.975011973108714,1]],"recent":[0,1,2,3],"search":{}}', NULL, false, 0, NULL, 'active', NULL, '{"queued":0,"running":2,"complete":4}', 6, 0, 0, NULL, 6, '[]', '{"number":3,"params":{"lr":0.010644211168668,"n":1,"b":"b"},"value":0.5737267725302023,"standard_error":null,"point":3}', 1767691800, 1767605700);
INSERT INTO public.studies VALUES (6, 'st_2f26dd0018c60b6a8025', 'grid', NULL, 1767605400, '{"settings":{"space":{"lr":{"type":"float","low":1e-05,"high":0.1,"log":true},"n":{"type":"int","low":1,"high":8,"step":1},"b":{"type":"categorical","choices":["a","b"]},"momentum":{"type":"float","when":{"b":["a"]},"low":0.0,"high":1.0}},"max_trials":14,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":3,"max_failures":10,"direction":"minimize","method":"grid","options":{},"start":null,"seed":7,"tolerance":null,"repeats":1,"pruner":null,"metric":null},"defaults":{}}', '{}', '{"space":"7e5a48ea098cdbc14bbfb8588b7bb968","step":0.25,"mesh":0.25,"version":1,"draws":0,"iteration":2,"started":true,"iterate":{"values":{"lr":1e-05,"n":1,"b":"b","momentum":0.5},"score":[0,0.5799940000999999]},"frame":null,"failed_poll":null,"idle":0,"misses":0,"settled":false,"bar":null,"requested":null,"requested_step":0.0,"sweep":null,"swept":false,"leaders":[[0,0.5799940000999999,3],[0,0.6199940000999999,1],[0,0.6699940000999999,0],[0,1.0699940001,2]],"recent":[0,1,2,3],"search":{"resolution":3,"reading":[0,1,0,1]}}', NULL, false, 0, NULL, 'active', NULL, '{"queued":0,"running":2,"complete":4}', 6, 0, 0, NULL, 6, '[]', '{"number":3,"params":{"lr":1e-05,"n":1,"b":"b"},"value":0.5799940000999999,"standard_error":null,"point":3}', 1767691800, 1767605700);
INSERT INTO public.studies VALUES (7, 'st_3db32de54bfb5a8aa912', 'every/thing ✓', NULL, 1767605400, '{"settings":{"space":{"lr":{"type":"float","low":1e-05,"high":0.1,"log":true},"n":{"type":"int","low":1,"high":8,"step":1},"b":{"type":"categorical","choices":["a","b"]},"momentum":{"type":"float","when":{"b":["a"]},"low":0.0,"high":1.0},"d\u00e9cor":{"type":"ordinal","default":"1","choices":[null,"1",[64,64]]}},"max_trials":20,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":1,"max_failures":10,"direction":"maximize","method":"auto","options":{},"start":{"n":2},"seed":7,"tolerance":0.01,"repeats":2,"pruner":{"type":"asha","min_resource":1,"reduction_factor":3},"metric":null},"defaults":{"d\u00e9cor":"1"}}', '{"max_trials":[16],"space":["1f7eb6c04f079d45d4ae8fe23898fe2a93f1d555ba9071af7c1ae143051bc8bd"]}', '{"space":"a6453e1af13afd02b4155bdf8f468742","step":0.25,"mesh":0.25,"version":1,"draws":5,"iteration":1,"started":true,"iterate":{"values":{"lr":0.001,"n":2,"b":"b","momentum":0.5,"d\u00e9cor":"1"},"score":[0.0,-0.18672839450617285]},"frame":null,"failed_poll":null,"idle":0,"misses":0,"settled":false,"bar":null,"requested":null,"requested_step":0.0,"sweep":null,"swept":false,"leaders":[[0.0,-0.18672839450617285,1],[0.0,-1e-300,0]],"recent":[0,1],"search":{"rebuilds":2,"roster":[0,1,2,3],"results":4,"proposals":1,"next_fit":5,"fitted_at":4,"settings":{"plain":[-1.058,0.23,0.006,0.006,-0.805,1.045,-11.513,-2.803,1.072,-0.089,0.0,0.0],"noisy":[-1.047,0.227,0.006,0.006,-0.805,1.032,-3.889,-2.81,1.061,-0.094,0.0,0.0],"crash":[0.468,0.799,0.005,0.006,-1.039,0.308,-11.517,-3.514,-2.316,-1.883,0.003,0.0]},"exactness":-0.016,"first_values":[-0.18672839450617285,-1e-300],"scale":0.18672839450617285}}', NULL, false, 2, NULL, 'active', NULL, '{"queued":1,"complete":3,"running":2,"failed":2,"pruned":1,"invalid":1}', 8, 0, 1, 'its lease expired: the worker died, or needs heartbeats or a longer lease', 8, '["size"]', '{"number":1,"params":{"lr":0.001,"n":2,"b":"b","d\u00e9cor":"1"},"value":0.18672839450617285,"standard_error":0.06327160549382717,"point":1}', 1767692100, 1767605700);
INSERT INTO public.studies VALUES (8, 'st_b09614b154b04dc0724f', 'certified', NULL, 1767605700, '{"settings":{"space":{"x":{"type":"float","low":1e-05,"high":0.1,"log":true}},"max_trials":4,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":3,"max_failures":10,"direction":"minimize","method":"random","options":{},"start":null,"seed":7,"tolerance":null,"repeats":1,"pruner":null,"metric":null},"defaults":{}}', '{"max_trials":[2]}', '{"space":"ff056bc01cc2c1715ff695ff629d50db","step":0.25,"mesh":0.25,"version":1,"draws":2,"iteration":2,"started":true,"iterate":{"values":{"x":0.0085098914222519},"score":[0,0.08496648339866737]},"frame":null,"failed_poll":null,"idle":0,"misses":1,"settled":false,"bar":null,"requested":{"x":0.0084318722687361},"requested_step":0.001,"sweep":null,"swept":false,"leaders":[[0,0.08496648339866737,2],[0,0.08501197310871461,1],[0,0.08505705777366404,3],[0,0.0895474750554122,0]],"recent":[0,1,2,3],"search":{}}', NULL, false, 0, NULL, 'finished', 'budget', '{"queued":0,"running":0,"complete":4}', 4, 0, 0, NULL, 4, '[]', '{"number":2,"params":{"x":0.0085098914222519},"value":0.08496648339866737,"standard_error":null,"point":2}', 1767692100, 1767605700);
INSERT INTO public.tokens VALUES ('workers', 'fb766a8ed765e52ad0099025647982e725dab907fffc3f776cd8bbe633a78346', 'write', 1767605700);
INSERT INTO public.trials VALUES (1, 0, 0, '{"lr":0.001,"n":5,"b":"b"}', 'start', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.179401000000002, '{}', '{}', NULL, '{}', NULL, 1, NULL, '[{"digest":"a8965898d19a64e90b59d3fdab8898cc","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (1, 1, 1, '{"lr":0.00029478783324689,"n":2,"b":"a","momentum":0.01544017859833205}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 3.0607975061560673, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"6974c1c70010e64e686cd3a3640903e9","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (1, 2, 2, '{"lr":0.053886627581382,"n":6,"b":"a","momentum":0.8822939953553021}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 32.88963808911011, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"cdc76c7984317edfb2b3213b22d067f5","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (1, 3, 3, '{"lr":0.0059746542569749,"n":8,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 59.376450903939315, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"bdf59cd3874051e11152c6c461d92737","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (1, 4, 4, '{"lr":5.7118707360161e-05,"n":3,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 7.379965732038132, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"88940b959c9c1789c7cb7caebb114e95","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (1, 5, 5, '{"lr":1e-05,"n":1,"b":"a","momentum":0.6286054589885133}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 0.6879755477770514, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"edbaf37ce47aae234e9a3691648c3f62","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (1, 6, 6, '{"lr":1e-05,"n":1,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 0.5799940000999999, '{}', '{}', NULL, '{}', 4, 1, NULL, '[{"digest":"b4f70c4efa90ca2d2251d8ce411184d9","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (1, 7, 7, '{"lr":1e-05,"n":1,"b":"a","momentum":0.0}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 0.6699940000999999, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"a4b3c1587acf20199daf32f3103cc883","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (2, 0, 0, '{"lr":0.001,"n":5,"b":"b"}', 'start', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.179401000000002, '{}', '{}', NULL, '{}', NULL, 1, NULL, '[{"digest":"4aa42f0fa7f0cf805b01110db1bdbd67","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (2, 1, 1, '{"lr":0.01,"n":5,"b":"b"}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.174100000000003, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"b26daa4d38bc25aed0b724297e11d79c","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (2, 2, 2, '{"lr":0.1,"n":5,"b":"b"}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.130000000000003, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"48cee7665492e0f7fef7e3e7eea2b0f5","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (2, 3, 3, '{"lr":0.1,"n":8,"b":"b"}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 59.330000000000005, '{}', '{}', NULL, '{}', 2, 1, NULL, '[{"digest":"6ffc882219b59b053baf456ddcbd3278","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.5);
INSERT INTO public.trials VALUES (3, 0, 0, '{"lr":0.001,"n":5,"b":"b"}', 'start', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.179401000000002, '{}', '{}', NULL, '{}', NULL, 1, NULL, '[{"digest":"5fb6f30aecc39e34bc0bfb32a522db7c","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (3, 1, 1, '{"lr":0.0001,"n":5,"b":"b"}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.179940010000003, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"c5c5d9934f0735daedd1d32a7529d823","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (3, 2, 2, '{"lr":0.01,"n":5,"b":"b"}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.174100000000003, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"06689b25976e9872220ac141bc224a0a","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (3, 3, 3, '{"lr":0.1,"n":5,"b":"b"}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.130000000000003, '{}', '{}', NULL, '{}', 2, 1, NULL, '[{"digest":"2cb0f0a8a234a2dc4048ca978739747e","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (4, 0, 0, '{"lr":0.001,"n":5,"b":"b"}', 'start', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.179401000000002, '{}', '{}', NULL, '{}', NULL, 1, NULL, '[{"digest":"9f1a3d75a8cfd10c61c5cefbcdcf90a9","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (4, 1, 1, '{"lr":0.0001,"n":5,"b":"b"}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.179940010000003, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"6c292aeab0bc71d6f8f31fc0bcc91192","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (4, 2, 2, '{"lr":0.01,"n":5,"b":"b"}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.174100000000003, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"6b7e3da5b636256afba69d059d9ff32f","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (4, 3, 3, '{"lr":0.1,"n":5,"b":"b"}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.130000000000003, '{}', '{}', NULL, '{}', 2, 1, NULL, '[{"digest":"93e8ed56a973ad893bd52b84a1c5761b","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.5);
INSERT INTO public.trials VALUES (5, 0, 0, '{"lr":0.00075515868203805,"n":5,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.179547475055415, '{}', '{}', NULL, '{}', NULL, 1, NULL, '[{"digest":"8fc1c8d2f64f4b059f0aca1a237785b6","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL);
INSERT INTO public.trials VALUES (5, 1, 1, '{"lr":0.0084318722687361,"n":7,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 44.975011973108714, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"bb2d0edf6cb1a58e67c47005644beb98","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL);
INSERT INTO public.trials VALUES (5, 2, 2, '{"lr":0.012742396475094,"n":6,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 32.572516930782875, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"47acc69d7b103f8547a2d3e0ed18f22c","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL);
INSERT INTO public.trials VALUES (5, 3, 3, '{"lr":0.010644211168668,"n":1,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 0.5737267725302023, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"4df15fd5cc6d6f29ac21729e7ee26147","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL);
INSERT INTO public.trials VALUES (6, 0, 0, '{"lr":1e-05,"n":1,"b":"a","momentum":0.0}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 0.6699940000999999, '{}', '{}', NULL, '{}', NULL, 1, NULL, '[{"digest":"cb663e2fec54ca2f35ac536c70399cc2","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL);
INSERT INTO public.trials VALUES (6, 1, 1, '{"lr":1e-05,"n":1,"b":"a","momentum":0.5}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 0.6199940000999999, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"2b7821fa798bebacdcf1398d248ff72b","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL);
INSERT INTO public.trials VALUES (6, 2, 2, '{"lr":1e-05,"n":1,"b":"a","momentum":1.0}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 1.0699940001, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"c3b86e88ec530bf33bfd576e0782bb16","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL);
INSERT INTO public.trials VALUES (6, 3, 3, '{"lr":1e-05,"n":1,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 0.5799940000999999, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"3f3e03d724561943bc1556614754a0bc","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL);
INSERT INTO public.trials VALUES (7, 0, 0, '{"lr":0.01,"n":3,"b":"b"}', 'import', 0, NULL, 1767605400, 'complete', NULL, false, false, 'complete', 1e-300, '{"size":-1.0}', '{}', NULL, '{}', NULL, 0, NULL, '[]', NULL, NULL, NULL, NULL, false, NULL, 1767549600, NULL);
INSERT INTO public.trials VALUES (7, 1, 1, '{"lr":0.001,"n":2,"b":"b"}', 'start', 0, 0.01, 1767605400, 'complete', NULL, true, false, 'complete', 0.12345678901234566, '{"size":-0.5}', '{"val/accuracy":0.9}', NULL, '{"checkpoint":"runs/1"}', 0, 1, 'gpu-1', '[{"digest":"df69f60263153e8c6799cab9ab645187","worker":"gpu-1","seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605520.0,"ending":"told"}]', NULL, NULL, NULL, 3, false, 1767605400, 1767605520, 0.25);
INSERT INTO public.trials VALUES (7, 2, 1, '{"lr":0.001,"n":2,"b":"b"}', 'start', 1, 0.01, 1767605520, 'complete', NULL, true, false, 'complete', 0.25, '{"size":-0.5}', '{"val/accuracy":0.9}', NULL, '{"checkpoint":"runs/2"}', 0, 1, 'gpu-1', '[{"digest":"103f9959617d77695fea2fabcff8c9a4","worker":"gpu-1","seconds":86400.0,"started_at":1767605520.0,"ended_at":1767605640.0,"ending":"told"}]', NULL, NULL, NULL, 3, false, 1767605520, 1767605640, NULL);
INSERT INTO public.trials VALUES (7, 3, 2, '{"lr":0.029478783324689,"n":6,"b":"a","momentum":0.765440178598332}', 'search', 0, 0.01, 1767605640, 'failed', NULL, true, false, 'failed', NULL, '{}', '{}', 'CUDA out of memory
at step 7', '{}', 0, 1, NULL, '[{"digest":"fb5c897331e7de0e3de02c06dd96996e","worker":null,"seconds":86400.0,"started_at":1767605640.0,"ended_at":1767605640.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605640, 1767605640, 0.25);
INSERT INTO public.trials VALUES (7, 4, 3, '{"lr":0.0053886627581382,"n":8,"b":"b"}', 'search', 0, 0.01, 1767605640, 'pruned', NULL, true, false, 'pruned', NULL, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"5233281f2e02a083c65e82a0282284c6","worker":null,"seconds":86400.0,"started_at":1767605640.0,"ended_at":1767605640.0,"ending":"told"}]', NULL, NULL, NULL, 1, true, 1767605640, 1767605640, 0.25);
INSERT INTO public.trials VALUES (7, 5, 4, '{"lr":5.974654256975e-05,"n":4,"b":"b"}', 'search', 0, 0.01, 1767605640, 'invalid', NULL, true, false, 'complete', 99, '{"size":0.0}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"293d3788e9992212333018b8bdf9bb16","worker":null,"seconds":86400.0,"started_at":1767605640.0,"ended_at":1767605640.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605640, 1767605640, 0.25);
INSERT INTO public.trials VALUES (7, 6, 5, '{"lr":8.4639371742342e-05,"n":5,"b":"b"}', 'search', 0, 0.01, 1767605640, 'failed', NULL, true, false, NULL, NULL, '{}', '{}', 'its lease expired: the worker died, or needs heartbeats or a longer lease', '{}', 1, 1, NULL, '[{"digest":"ef7aa1bf918b00d34d3ff00421630533","worker":null,"seconds":1.0,"started_at":1767605640.0,"ended_at":1767605641.0,"ending":"expired"}]', NULL, NULL, NULL, NULL, false, 1767605640, 1767605700, 0.25);
INSERT INTO public.trials VALUES (1, 8, 8, '{"lr":5.9007001986299e-05,"n":1,"b":"b"}', 'search', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 6, 1, 'gpu-2', '[{"digest":"6154c36c8c0a96a525a98a0c9c698c18","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', 'd9bdd386debe069d9f32e44361591a58', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.25);
INSERT INTO public.trials VALUES (1, 9, 9, '{"lr":0.1,"n":1,"b":"a","momentum":0.0}', 'search', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 1, 1, 'gpu-2', '[{"digest":"74ce7109cdd15beff6ea3d7b2252068c","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', '57b07d1fa7296507cd2c393c750c80a5', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.25);
INSERT INTO public.trials VALUES (2, 4, 4, '{"lr":0.1,"n":1,"b":"b"}', 'poll', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 2, 1, 'gpu-2', '[{"digest":"0e61f346342e4ed6be59216aea56b588","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', 'fc257590e980ba0cb758c277db5a8cea', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.5);
INSERT INTO public.trials VALUES (2, 5, 5, '{"lr":0.1,"n":5,"b":"a","momentum":0.5}', 'poll', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 2, 1, 'gpu-2', '[{"digest":"b3ec081321b373b28e937c99ba74b3b7","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', 'cfe574bebc0451e9b2bfc0dccda13a89', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.5);
INSERT INTO public.trials VALUES (3, 4, 4, '{"lr":0.1,"n":8,"b":"b"}', 'poll', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 3, 1, 'gpu-2', '[{"digest":"89bcf181ce3bdbb7b1bc28fb6501b91f","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', 'e932e38c4896d5d87a7d9d3c6cceff7b', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.5);
INSERT INTO public.trials VALUES (3, 5, 5, '{"lr":0.1,"n":1,"b":"b"}', 'poll', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 3, 1, 'gpu-2', '[{"digest":"fd8e88b8d3eed74ba6ba9f700708d057","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', 'c99cf50c85ecafbe85d6ed0ebf826f84', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.5);
INSERT INTO public.trials VALUES (4, 4, 4, '{"lr":0.1,"n":8,"b":"b"}', 'poll', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 3, 1, 'gpu-2', '[{"digest":"48822ee268c99654b15508f99d36b89a","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', 'f026a7b202bb205aef1741ebbc1129fc', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.5);
INSERT INTO public.trials VALUES (4, 5, 5, '{"lr":0.1,"n":1,"b":"b"}', 'poll', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 3, 1, 'gpu-2', '[{"digest":"cb6fa777a3ee9e1a8675882dde0816d2","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', 'fc41db733442709417fa58db137f46f3', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.5);
INSERT INTO public.trials VALUES (5, 4, 4, '{"lr":0.0010188686931378,"n":3,"b":"b"}', 'search', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 0, 1, 'gpu-2', '[{"digest":"19f16d031c18a2a0a0e2b9595dbd9863","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', 'caaaef9886674838dfa97131843aa3f9', 'asked once', 1767692100, NULL, false, 1767605700, NULL, NULL);
INSERT INTO public.trials VALUES (5, 5, 5, '{"lr":0.0012423205491826,"n":3,"b":"a","momentum":0.8891784759131997}', 'search', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 0, 1, 'gpu-2', '[{"digest":"6ebb105ad0686f27b3eb1066d53e22ca","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', '3b7e262428b550eff1291aed12850047', 'asked once', 1767692100, NULL, false, 1767605700, NULL, NULL);
INSERT INTO public.trials VALUES (6, 4, 4, '{"lr":1e-05,"n":2,"b":"a","momentum":0.0}', 'search', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 0, 1, 'gpu-2', '[{"digest":"52cbb8ebb48386b96726ac3e2efce89d","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', '1cc72cbbd6386751f32e0aaf3eeb6bea', 'asked once', 1767692100, NULL, false, 1767605700, NULL, NULL);
INSERT INTO public.trials VALUES (6, 5, 5, '{"lr":1e-05,"n":2,"b":"a","momentum":0.5}', 'search', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 1, 1, 'gpu-2', '[{"digest":"f82605a8676bab0142417cd5d3691487","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', 'b1bb7c4e870d27f70d16cffdfeb42343', 'asked once', 1767692100, NULL, false, 1767605700, NULL, NULL);
INSERT INTO public.trials VALUES (7, 7, 6, '{"lr":6.8888398218291e-05,"n":5,"b":"b","d\u00e9cor":"1"}', 'search', 0, 0.01, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 1, 1, 'gpu-2', '[{"digest":"e0023093f763f725b28e510943ec509e","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', 'f942a7f339630e59e04cfdb8772a5aea', 'asked once', 1767692100, 1, false, 1767605700, NULL, 0.25);
INSERT INTO public.trials VALUES (7, 8, 6, '{"lr":6.8888398218291e-05,"n":5,"b":"b","d\u00e9cor":"1"}', 'search', 1, 0.01, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 1, 1, 'gpu-2', '[{"digest":"bc29f42cf6f727b5652aed36ddbe51e3","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', 'c064435437e16c6ebcb8a3d27b5874d5', 'asked once', 1767692100, NULL, false, 1767605700, NULL, NULL);
INSERT INTO public.trials VALUES (7, 9, 7, '{"lr":0.001,"n":8,"b":"b","d\u00e9cor":"1"}', 'user', 0, 0.01, 1767605700, 'queued', 2, false, false, NULL, NULL, '{}', '{}', NULL, '{}', NULL, 0, NULL, '[]', NULL, NULL, NULL, NULL, false, NULL, NULL, NULL);
INSERT INTO public.trials VALUES (8, 0, 0, '{"x":0.00075515868203805}', 'search', 0, NULL, 1767605700, 'complete', NULL, true, false, 'complete', 0.0895474750554122, '{}', '{}', NULL, '{}', NULL, 1, NULL, '[{"digest":"d9e503881db53915420984dfed05be98","worker":null,"seconds":86400.0,"started_at":1767605700.0,"ended_at":1767605700.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605700, 1767605700, NULL);
INSERT INTO public.trials VALUES (8, 1, 1, '{"x":0.0084318722687361}', 'search', 0, NULL, 1767605700, 'complete', NULL, true, false, 'complete', 0.08501197310871461, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"d2a22da8ac8e9555b8f15c8c7fc283a7","worker":null,"seconds":86400.0,"started_at":1767605700.0,"ended_at":1767605700.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605700, 1767605700, NULL);
INSERT INTO public.trials VALUES (8, 2, 2, '{"x":0.0085098914222519}', 'poll', 0, NULL, 1767605700, 'complete', NULL, true, true, 'complete', 0.08496648339866737, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"c60900b0f7badd3ffe1ae5c7dbd95519","worker":null,"seconds":86400.0,"started_at":1767605700.0,"ended_at":1767605700.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605700, 1767605700, NULL);
INSERT INTO public.trials VALUES (8, 3, 3, '{"x":0.0083545683991192}', 'poll', 0, NULL, 1767605700, 'complete', NULL, true, true, 'complete', 0.08505705777366404, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"91054453bda00c4a10e938b5300e8100","worker":null,"seconds":86400.0,"started_at":1767605700.0,"ended_at":1767605700.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605700, 1767605700, NULL);
SELECT pg_catalog.setval('public.studies_pk_seq', 8, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.bests
    ADD CONSTRAINT pk_bests PRIMARY KEY (study, trial);
ALTER TABLE ONLY public.interims
    ADD CONSTRAINT pk_interims PRIMARY KEY (study, trial, step);
ALTER TABLE ONLY public.points
    ADD CONSTRAINT pk_points PRIMARY KEY (study, number);
ALTER TABLE ONLY public.requests
    ADD CONSTRAINT pk_requests PRIMARY KEY (study, request_id);
ALTER TABLE ONLY public.studies
    ADD CONSTRAINT pk_studies PRIMARY KEY (pk);
ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT pk_tokens PRIMARY KEY (name);
ALTER TABLE ONLY public.trials
    ADD CONSTRAINT pk_trials PRIMARY KEY (study, number);
ALTER TABLE ONLY public.studies
    ADD CONSTRAINT uq_studies_id UNIQUE (id);
ALTER TABLE ONLY public.studies
    ADD CONSTRAINT uq_studies_name UNIQUE (name);
ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT uq_tokens_digest UNIQUE (digest);
CREATE INDEX ix_interims_rung ON public.interims USING btree (((study + 0)), rung, trial) WHERE (rung IS NOT NULL);
CREATE INDEX ix_interims_step ON public.interims USING btree (((study + 0)), step, trial) WHERE (step IS NOT NULL);
CREATE UNIQUE INDEX ix_points_key ON public.points USING btree (((study + 0)), key) WHERE (key IS NOT NULL);
CREATE INDEX ix_points_out ON public.points USING btree (((study + 0)), number) WHERE (fate IS NULL);
CREATE INDEX ix_trials_point ON public.trials USING btree (((study + 0)), point) WHERE (point IS NOT NULL);
CREATE INDEX ix_trials_queue ON public.trials USING btree (((study + 0)), queue_rank, number) WHERE (queue_rank IS NOT NULL);
CREATE INDEX ix_trials_request ON public.trials USING btree (((study + 0)), request_id) WHERE (request_id IS NOT NULL);
CREATE INDEX ix_trials_state ON public.trials USING btree (((study + 0)), state, number) WHERE (state IS NOT NULL);
CREATE INDEX ix_trials_value ON public.trials USING btree (((study + 0)), value, number) WHERE (value IS NOT NULL);
ALTER TABLE ONLY public.bests
    ADD CONSTRAINT fk_bests_study FOREIGN KEY (study) REFERENCES public.studies(pk) ON DELETE CASCADE;
ALTER TABLE ONLY public.interims
    ADD CONSTRAINT fk_interims_study FOREIGN KEY (study) REFERENCES public.studies(pk) ON DELETE CASCADE;
ALTER TABLE ONLY public.points
    ADD CONSTRAINT fk_points_study FOREIGN KEY (study) REFERENCES public.studies(pk) ON DELETE CASCADE;
ALTER TABLE ONLY public.requests
    ADD CONSTRAINT fk_requests_study FOREIGN KEY (study) REFERENCES public.studies(pk) ON DELETE CASCADE;
ALTER TABLE ONLY public.trials
    ADD CONSTRAINT fk_trials_study FOREIGN KEY (study) REFERENCES public.studies(pk) ON DELETE CASCADE;
