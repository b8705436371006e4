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
    trial integer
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
INSERT INTO public.bests VALUES (1, 0, 22.219401);
INSERT INTO public.bests VALUES (1, 1, 3.0607975061560673);
INSERT INTO public.bests VALUES (1, 5, 1.0699940001);
INSERT INTO public.bests VALUES (1, 6, 0.5799940000999999);
INSERT INTO public.bests VALUES (1, 7, 0.5299999999999999);
INSERT INTO public.bests VALUES (2, 0, 22.219401);
INSERT INTO public.bests VALUES (2, 1, 22.214100000000002);
INSERT INTO public.bests VALUES (2, 2, 22.17);
INSERT INTO public.bests VALUES (3, 0, 22.219401);
INSERT INTO public.bests VALUES (3, 1, 22.181478132390577);
INSERT INTO public.bests VALUES (4, 0, 22.219401);
INSERT INTO public.bests VALUES (4, 1, 22.182162911432656);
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
INSERT INTO public.interims VALUES (7, 7, 1, 0.5, 1);
INSERT INTO public.points VALUES (1, 0, '049c0c02d647683f4148dc107bc38888', '{"lr":0.001,"n":5,"b":"a","momentum":0.5}', 1, 0, 'complete', 22.219401, NULL, NULL, 0);
INSERT INTO public.points VALUES (1, 1, 'b8229136cb7335b24a1a45f76c1a8166', '{"lr":0.00029478783324689,"n":2,"b":"a","momentum":0.01544017859833205}', 1, 0, 'complete', 3.0607975061560673, NULL, NULL, 1);
INSERT INTO public.points VALUES (1, 2, '4b3df38a4629ff3e5f4cddf8d287a59b', '{"lr":0.053886627581382,"n":6,"b":"a","momentum":0.8822939953553021}', 1, 0, 'complete', 32.88963808911011, NULL, NULL, 2);
INSERT INTO public.points VALUES (1, 3, 'b2a45e151c96173d20f6c42ff286d86b', '{"lr":0.0059746542569749,"n":8,"b":"b"}', 1, 0, 'complete', 59.376450903939315, NULL, NULL, 3);
INSERT INTO public.points VALUES (1, 4, 'a8e8fae5f844086f3f3f635f6c67776d', '{"lr":5.7118707360161e-05,"n":3,"b":"b"}', 1, 0, 'complete', 7.379965732038132, NULL, NULL, 4);
INSERT INTO public.points VALUES (1, 5, 'a7f09a45f85ffbe12f1c20340cc2436f', '{"lr":1e-05,"n":1,"b":"a","momentum":1.0}', 1, 0, 'complete', 1.0699940001, NULL, NULL, 5);
INSERT INTO public.points VALUES (1, 6, '4f0719a8e0eb0f434f54b6ca58aa9001', '{"lr":1e-05,"n":1,"b":"b"}', 1, 0, 'complete', 0.5799940000999999, NULL, NULL, 6);
INSERT INTO public.points VALUES (1, 7, '2ba2b2fcb47f4f0bfdf64686bf3f3037', '{"lr":0.1,"n":1,"b":"b"}', 1, 0, 'complete', 0.5299999999999999, NULL, NULL, 7);
INSERT INTO public.points VALUES (2, 0, '049c0c02d647683f4148dc107bc38888', '{"lr":0.001,"n":5,"b":"a","momentum":0.5}', 1, 0, 'complete', 22.219401, NULL, NULL, 0);
INSERT INTO public.points VALUES (2, 1, 'f789e282fca65bccf72582d0606f530f', '{"lr":0.01,"n":5,"b":"a","momentum":0.5}', 1, 0, 'complete', 22.214100000000002, NULL, NULL, 1);
INSERT INTO public.points VALUES (2, 2, '144025292bd737f367f80ab24fa1a0e9', '{"lr":0.1,"n":5,"b":"a","momentum":0.5}', 1, 0, 'complete', 22.17, NULL, NULL, 2);
INSERT INTO public.points VALUES (2, 3, 'ec88d2b5936c7416a6ccaef8a6d0305d', '{"lr":0.1,"n":5,"b":"a","momentum":1.0}', 1, 0, 'complete', 22.62, NULL, NULL, 3);
INSERT INTO public.points VALUES (3, 0, '049c0c02d647683f4148dc107bc38888', '{"lr":0.001,"n":5,"b":"a","momentum":0.5}', 1, 0, 'complete', 22.219401, NULL, NULL, 0);
INSERT INTO public.points VALUES (3, 1, '8ee381b666f608518492ea6359b7c2a6', '{"lr":0.00017078028757457,"n":5,"b":"a","momentum":0.3397564007074773}', 1, 0, 'complete', 22.181478132390577, NULL, NULL, 1);
INSERT INTO public.points VALUES (3, 2, '971d75617e980ee387a5c4206bae2ca2', '{"lr":2.9165906624052e-05,"n":5,"b":"a","momentum":0.17951280141495463}', 1, 0, 'complete', 22.194499666329552, NULL, NULL, 2);
INSERT INTO public.points VALUES (3, 3, 'bb2d3481e728d8a14d59e3b6a69d6098', '{"lr":8.3160765952848e-05,"n":5,"b":"a","momentum":0.10227854486208979}', 1, 0, 'complete', 22.219043884277998, NULL, NULL, 3);
INSERT INTO public.points VALUES (4, 0, '049c0c02d647683f4148dc107bc38888', '{"lr":0.001,"n":5,"b":"a","momentum":0.5}', 1, 0, 'complete', 22.219401, NULL, NULL, 0);
INSERT INTO public.points VALUES (4, 1, 'c7500853bc556c53c972edf516f2a78a', '{"lr":0.00056234132519035,"n":5,"b":"a","momentum":0.25}', 1, 0, 'complete', 22.182162911432656, NULL, NULL, 1);
INSERT INTO public.points VALUES (4, 2, '85832059cb304d453ac24d319dcbeb54', '{"lr":0.00031622776601684,"n":5,"b":"a","momentum":0.0}', 1, 0, 'complete', 22.269810363340394, NULL, NULL, 2);
INSERT INTO public.points VALUES (4, 3, '8d45d0707ac771b48d17cc5173e9e07e', '{"lr":0.056234132519035,"n":5,"b":"a","momentum":0.0}', 1, 0, 'complete', 22.23942179814875, NULL, NULL, 3);
INSERT INTO public.points VALUES (5, 0, 'b46ae918da1512093ecebd4b4aa2de30', '{"lr":0.00075515868203805,"n":5,"b":"b"}', 1, 0, 'complete', 22.179547475055415, NULL, NULL, 0);
INSERT INTO public.points VALUES (5, 1, '6e4c5a01b31e3812f6b4fd633e2da42e', '{"lr":0.0084318722687361,"n":7,"b":"b"}', 1, 0, 'complete', 44.975011973108714, NULL, NULL, 1);
INSERT INTO public.points VALUES (5, 2, '391c960e9da41737800c3abd224d5cf6', '{"lr":0.012742396475094,"n":6,"b":"b"}', 1, 0, 'complete', 32.572516930782875, NULL, NULL, 2);
INSERT INTO public.points VALUES (5, 3, '860ff7af53678545edf68fe9918f79ae', '{"lr":0.010644211168668,"n":1,"b":"b"}', 1, 0, 'complete', 0.5737267725302023, NULL, NULL, 3);
INSERT INTO public.points VALUES (6, 0, '155173bae972f2ea5aa52f0dee2a31ab', '{"lr":1e-05,"n":1,"b":"a","momentum":0.0}', 1, 0, 'complete', 0.6699940000999999, NULL, NULL, 0);
INSERT INTO public.points VALUES (6, 1, 'fdb4dfe7330d12df9bb5f4507ff45332', '{"lr":1e-05,"n":1,"b":"a","momentum":0.5}', 1, 0, 'complete', 0.6199940000999999, NULL, NULL, 1);
INSERT INTO public.points VALUES (6, 2, 'a7f09a45f85ffbe12f1c20340cc2436f', '{"lr":1e-05,"n":1,"b":"a","momentum":1.0}', 1, 0, 'complete', 1.0699940001, NULL, NULL, 2);
INSERT INTO public.points VALUES (6, 3, '4f0719a8e0eb0f434f54b6ca58aa9001', '{"lr":1e-05,"n":1,"b":"b"}', 1, 0, 'complete', 0.5799940000999999, NULL, NULL, 3);
INSERT INTO public.points VALUES (7, 0, 'ab2a898c2d49a140a9b5769b83e44442', '{"lr":0.01,"n":3,"b":"b","d\u00e9cor":"1"}', 1, 0, 'complete', 1e-300, NULL, '{"size":-1.0}', 0);
INSERT INTO public.points VALUES (7, 1, '61e15898b2814aa651ca43f299003140', '{"lr":0.001,"n":2,"b":"a","momentum":0.5,"d\u00e9cor":"1"}', 2, 0, 'complete', 0.18672839450617285, 0.06327160549382717, '{"size":-0.5}', 1);
INSERT INTO public.points VALUES (7, 2, '99134dac8f1b058ceb9cad5843832203', '{"lr":0.029478783324689,"n":6,"b":"a","momentum":0.765440178598332,"d\u00e9cor":"1"}', 1, 1, 'failed', NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (7, 3, '3ac845070c63aa18ed2fb281f5444b80', '{"lr":0.0053886627581382,"n":8,"b":"b","d\u00e9cor":"1"}', 1, 1, 'pruned', NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (7, 4, '12cba083446aa773aaedf2b7069d9c8a', '{"lr":5.974654256975e-05,"n":4,"b":"b","d\u00e9cor":"1"}', 1, 1, 'lost', NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (7, 5, '30e91442cf62482bc21225eb646e7e2a', '{"lr":0.0002465602949729,"n":1,"b":"a","momentum":0.41393814467571716,"d\u00e9cor":"1"}', 1, 1, 'lost', NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (1, 8, 'e558fc72cf094443d19f0a659152f457', '{"lr":0.01,"n":1,"b":"b"}', 1, 0, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (1, 9, 'baed45820059a62a0c0d06cae6ac6da5', '{"lr":0.1,"n":1,"b":"a","momentum":0.0}', 1, 0, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (2, 4, '1d0b0eee380e025bb1fdb4e3cbe21841', '{"lr":0.1,"n":5,"b":"a","momentum":0.0}', 1, 0, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (2, 5, 'b5ac1b3c5620a6a554ff79bd34baf954', '{"lr":0.1,"n":8,"b":"a","momentum":0.5}', 1, 0, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (3, 4, '95a89ea6ad543ed41b5b92a9c2670d29', '{"lr":0.00035071714756199,"n":5,"b":"a","momentum":0.5772342565528649}', 1, 0, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (3, 5, '740a68e5f684731fb7fd63255d4d54c0', '{"lr":0.00017078028757457,"n":7,"b":"a","momentum":0.3397564007074773}', 1, 0, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (4, 4, 'e223245d9587fb79067abfbfcd30cc56', '{"lr":5.6234132519035e-05,"n":5,"b":"a","momentum":0.0}', 1, 0, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (4, 5, '5a03195fe5d2e5d3bb3e31fe0e1aaa10', '{"lr":1e-05,"n":5,"b":"a","momentum":0.5}', 1, 0, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (5, 4, '2a4fc126fa71a6e13f6ef68d53eecaae', '{"lr":0.0010188686931378,"n":3,"b":"b"}', 1, 0, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (5, 5, 'f6bee59619a06fff4ed61c6dd89fc36f', '{"lr":0.0012423205491826,"n":3,"b":"a","momentum":0.8891784759131997}', 1, 0, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (6, 4, '30466d690f3938f9009f1457d75172de', '{"lr":1e-05,"n":2,"b":"a","momentum":0.0}', 1, 0, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (6, 5, '1de604a53561129f6798bff6ff374cf3', '{"lr":1e-05,"n":2,"b":"a","momentum":0.5}', 1, 0, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (7, 6, '2f434d608a3eaf74784dfd3dbff1eebd', '{"lr":0.00055274291177256,"n":1,"b":"a","momentum":0.24742933381294072,"d\u00e9cor":"1"}', 2, 0, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (7, 7, 'fa3176a2dcd9e52fa7610cf5c32f3c25', '{"lr":0.001,"n":8,"b":"a","momentum":0.5,"d\u00e9cor":"1"}', 1, 1, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.points VALUES (8, 0, 'c399af2e791019a272b0ce98ee45d2f3', '{"x":0.00075515868203805}', 1, 0, 'complete', 0.0895474750554122, NULL, NULL, 0);
INSERT INTO public.points VALUES (8, 1, '28c1ed729b11774294fed6df458e289c', '{"x":0.0084318722687361}', 1, 0, 'complete', 0.08501197310871461, NULL, NULL, 1);
INSERT INTO public.points VALUES (8, 2, '38ff890d09cd02908c867e12b53cc125', '{"x":0.0085098914222519}', 1, 0, 'complete', 0.08496648339866737, NULL, NULL, 2);
INSERT INTO public.points VALUES (8, 3, 'fac48a01d249e4f9dca07f61ad77f4af', '{"x":0.0083545683991192}', 1, 0, 'complete', 0.08505705777366404, NULL, NULL, 3);
INSERT INTO public.requests VALUES (7, 'added once', '1f549a7bde9044ebf93bea25d4145a2233897f2788f24f6da0656b144ae1b402', '[0]');
INSERT INTO public.studies VALUES (1, 'st_9f12e2a06ec4de886f54', 'auto', NULL, 1767605400, '{"settings":{"space":{"lr":{"type":"float","low":1e-05,"high":0.1,"log":true},"n":{"type":"int","low":1,"high":8,"step":1},"b":{"type":"categorical","choices":["a","b"]},"momentum":{"type":"float","when":{"b":["a"]},"low":0.0,"high":1.0}},"max_trials":14,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":3,"max_failures":10,"direction":"minimize","method":"auto","options":{},"start":null,"seed":7,"tolerance":null,"repeats":1,"pruner":null,"metric":null},"defaults":{}}', '{}', '{"space":"7e5a48ea098cdbc14bbfb8588b7bb968","step":0.25,"mesh":0.25,"version":1,"draws":9,"iteration":4,"started":true,"iterate":{"values":{"lr":0.1,"n":1,"b":"b","momentum":1.0},"score":[0,0.5299999999999999]},"frame":null,"failed_poll":null,"idle":0,"misses":0,"settled":false,"bar":null,"requested":null,"requested_step":0.0,"sweep":null,"swept":false,"leaders":[[0,0.5299999999999999,7],[0,0.5799940000999999,6],[0,1.0699940001,5],[0,3.0607975061560673,1]],"recent":[0,1,2,3,4,5,6,7],"search":{"rebuilds":0,"roster":[0,1,2,3,4,5,6,7],"results":8,"proposals":5,"next_fit":9,"fitted_at":8,"settings":{"global":[1.772,-0.219,1.553,1.562,0.142,-11.519,-3.905,-0.193,0.496,-0.311],"local":[1.763,-0.24,1.29,0.944,0.112,-11.516,-3.76,-0.168,-1.581,-0.258]},"first_values":[0.5299999999999999,0.5799940000999999,1.0699940001,3.0607975061560673,7.379965732038132,22.219401,32.88963808911011,59.376450903939315],"scale":19.158603493843934}}', NULL, false, 0, NULL, 'active', NULL, '{"queued":0,"running":2,"complete":8}', 10, 0, 0, NULL, 10, '[]', '{"number":7,"params":{"lr":0.1,"n":1,"b":"b"},"value":0.5299999999999999,"standard_error":null,"point":7}', 1767691800, 1767605700);
INSERT INTO public.studies VALUES (2, 'st_36eae33122ea84a92ace', 'coordinate-ds', NULL, 1767605400, '{"settings":{"space":{"lr":{"type":"float","low":1e-05,"high":0.1,"log":true},"n":{"type":"int","low":1,"high":8,"step":1},"b":{"type":"categorical","choices":["a","b"]},"momentum":{"type":"float","when":{"b":["a"]},"low":0.0,"high":1.0}},"max_trials":14,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":3,"max_failures":10,"direction":"minimize","method":"coordinate-ds","options":{},"start":null,"seed":7,"tolerance":null,"repeats":1,"pruner":null,"metric":null},"defaults":{}}', '{}', '{"space":"7e5a48ea098cdbc14bbfb8588b7bb968","step":0.5,"mesh":0.5,"version":1,"draws":0,"iteration":1,"started":true,"iterate":{"values":{"lr":0.1,"n":5,"b":"a","momentum":0.5},"score":[0,22.17]},"frame":{"kind":"poll","centre":{"lr":0.1,"n":5,"b":"a","momentum":0.5},"step":0.5,"mesh":0.5,"iteration":1,"length":0.5,"order":[],"passed":5,"out":{"1d0b0eee380e025bb1fdb4e3cbe21841":3,"b5ac1b3c5620a6a554ff79bd34baf954":4}},"failed_poll":null,"idle":0,"misses":0,"settled":false,"bar":null,"requested":null,"requested_step":0.0,"sweep":null,"swept":false,"leaders":[[0,22.17,2],[0,22.214100000000002,1],[0,22.219401,0],[0,22.62,3]],"recent":[0,1,2,3],"search":{}}', NULL, false, 0, NULL, 'active', NULL, '{"queued":0,"running":2,"complete":4}', 6, 0, 0, NULL, 6, '[]', '{"number":2,"params":{"lr":0.1,"n":5,"b":"a","momentum":0.5},"value":22.17,"standard_error":null,"point":2}', 1767691800, 1767605700);
INSERT INTO public.studies VALUES (3, 'st_4d8de2636ef956ece9b3', 'random-ds', NULL, 1767605400, '{"settings":{"space":{"lr":{"type":"float","low":1e-05,"high":0.1,"log":true},"n":{"type":"int","low":1,"high":8,"step":1},"b":{"type":"categorical","choices":["a","b"]},"momentum":{"type":"float","when":{"b":["a"]},"low":0.0,"high":1.0}},"max_trials":14,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":3,"max_failures":10,"direction":"minimize","method":"random-ds","options":{},"start":null,"seed":7,"tolerance":null,"repeats":1,"pruner":null,"metric":null},"defaults":{}}', '{}', '{"space":"7e5a48ea098cdbc14bbfb8588b7bb968","step":0.25,"mesh":0.25,"version":1,"draws":0,"iteration":1,"started":true,"iterate":{"values":{"lr":0.00017078028757457,"n":5,"b":"a","momentum":0.3397564007074773},"score":[0,22.181478132390577]},"frame":{"kind":"poll","centre":{"lr":0.00017078028757457,"n":5,"b":"a","momentum":0.3397564007074773},"step":0.25,"mesh":0.25,"iteration":1,"length":0.25,"order":[],"passed":3,"out":{"95a89ea6ad543ed41b5b92a9c2670d29":1,"740a68e5f684731fb7fd63255d4d54c0":2}},"failed_poll":null,"idle":0,"misses":0,"settled":false,"bar":null,"requested":null,"requested_step":0.0,"sweep":null,"swept":false,"leaders":[[0,22.181478132390577,1],[0,22.194499666329552,2],[0,22.219043884277998,3],[0,22.219401,0]],"recent":[0,1,2,3],"search":{}}', NULL, false, 0, NULL, 'active', NULL, '{"queued":0,"running":2,"complete":4}', 6, 0, 0, NULL, 6, '[]', '{"number":1,"params":{"lr":0.00017078028757457,"n":5,"b":"a","momentum":0.3397564007074773},"value":22.181478132390577,"standard_error":null,"point":1}', 1767691800, 1767605700);
INSERT INTO public.studies VALUES (4, 'st_e92ae84723bb2dd126ea', 'mesh-ds', NULL, 1767605400, '{"settings":{"space":{"lr":{"type":"float","low":1e-05,"high":0.1,"log":true},"n":{"type":"int","low":1,"high":8,"step":1},"b":{"type":"categorical","choices":["a","b"]},"momentum":{"type":"float","when":{"b":["a"]},"low":0.0,"high":1.0}},"max_trials":14,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":3,"max_failures":10,"direction":"minimize","method":"mesh-ds","options":{},"start":null,"seed":7,"tolerance":null,"repeats":1,"pruner":null,"metric":null},"defaults":{}}', '{}', '{"space":"7e5a48ea098cdbc14bbfb8588b7bb968","step":0.5,"mesh":0.25,"version":1,"draws":0,"iteration":1,"started":true,"iterate":{"values":{"lr":0.00056234132519035,"n":5,"b":"a","momentum":0.25},"score":[0,22.182162911432656]},"frame":{"kind":"poll","centre":{"lr":0.00056234132519035,"n":5,"b":"a","momentum":0.25},"step":0.5,"mesh":0.25,"iteration":1,"length":0.5,"order":[],"passed":3,"out":{"e223245d9587fb79067abfbfcd30cc56":1,"5a03195fe5d2e5d3bb3e31fe0e1aaa10":2}},"failed_poll":null,"idle":0,"misses":0,"settled":false,"bar":null,"requested":null,"requested_step":0.0,"sweep":null,"swept":false,"leaders":[[0,22.182162911432656,1],[0,22.219401,0],[0,22.23942179814875,3],[0,22.269810363340394,2]],"recent":[0,1,2,3],"search":{}}', NULL, false, 0, NULL, 'active', NULL, '{"queued":0,"running":2,"complete":4}', 6, 0, 0, NULL, 6, '[]', '{"number":1,"params":{"lr":0.00056234132519035,"n":5,"b":"a","momentum":0.25},"value":22.182162911432656,"standard_error":null,"point":1}', 1767691800, 1767605700);
INSERT INTO public.studies VALUES (5, 'st_b1be0fc90bab8372409d', 'random', NULL, 1767605400, '{"settings":{"space":{"lr":{"type":"float","low":1e-05,"high":0.1,"log":true},"n":{"type":"int","low":1,"high":8,"step":1},"b":{"type":"categorical","choices":["a","b"]},"momentum":{"type":"float","when":{"b":["a"]},"low":0.0,"high":1.0}},"max_trials":14,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":3,"max_failures":10,"direction":"minimize","method":"random","options":{},"start":null,"seed":7,"tolerance":null,"repeats":1,"pruner":null,"metric":null},"defaults":{}}', '{}', '{"space":"7e5a48ea098cdbc14bbfb8588b7bb968","step":0.25,"mesh":0.25,"version":1,"draws":6,"iteration":1,"started":true,"iterate":{"values":{"lr":0.010644211168668,"n":1,"b":"b","momentum":0.5},"score":[0,0.5737267725302023]},"frame":null,"failed_poll":null,"idle":0,"misses":0,"settled":false,"bar":null,"requested":null,"requested_step":0.0,"sweep":null,"swept":false,"leaders":[[0,0.5737267725302023,3],[0,22.179547475055415,0],[0,32.572516930782875,2],[0,44.975011973108714,1]],"recent":[0,1,2,3],"search":{}}', NULL, false, 0, NULL, 'active', NULL, '{"queued":0,"running":2,"complete":4}', 6, 0, 0, NULL, 6, '[]', '{"number":3,"params":{"lr":0.010644211168668,"n":1,"b":"b"},"value":0.5737267725302023,"standard_error":null,"point":3}', 1767691800, 1767605700);
INSERT INTO public.studies VALUES (6, 'st_dd1d467af611fd94bd30', 'grid', NULL, 1767605400, '{"settings":{"space":{"lr":{"type":"float","low":1e-05,"high":0.1,"log":true},"n":{"type":"int","low":1,"high":8,"step":1},"b":{"type":"categorical","choices":["a","b"]},"momentum":{"type":"float","when":{"b":["a"]},"low":0.0,"high":1.0}},"max_trials":14,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":3,"max_failures":10,"direction":"minimize","method":"grid","options":{},"start":null,"seed":7,"tolerance":null,"repeats":1,"pruner":null,"metric":null},"defaults":{}}', '{}', '{"space":"7e5a48ea098cdbc14bbfb8588b7bb968","step":0.25,"mesh":0.25,"version":1,"draws":0,"iteration":2,"started":true,"iterate":{"values":{"lr":1e-05,"n":1,"b":"b","momentum":0.5},"score":[0,0.5799940000999999]},"frame":null,"failed_poll":null,"idle":0,"misses":0,"settled":false,"bar":null,"requested":null,"requested_step":0.0,"sweep":null,"swept":false,"leaders":[[0,0.5799940000999999,3],[0,0.6199940000999999,1],[0,0.6699940000999999,0],[0,1.0699940001,2]],"recent":[0,1,2,3],"search":{"resolution":3,"reading":[0,1,0,1]}}', NULL, false, 0, NULL, 'active', NULL, '{"queued":0,"running":2,"complete":4}', 6, 0, 0, NULL, 6, '[]', '{"number":3,"params":{"lr":1e-05,"n":1,"b":"b"},"value":0.5799940000999999,"standard_error":null,"point":3}', 1767691800, 1767605700);
INSERT INTO public.studies VALUES (7, 'st_d8d94606c0f3881adfde', 'every/thing ✓', NULL, 1767605400, '{"settings":{"space":{"lr":{"type":"float","low":1e-05,"high":0.1,"log":true},"n":{"type":"int","low":1,"high":8,"step":1},"b":{"type":"categorical","choices":["a","b"]},"momentum":{"type":"float","when":{"b":["a"]},"low":0.0,"high":1.0},"d\u00e9cor":{"type":"ordinal","default":"1","choices":[null,"1",[64,64]]}},"max_trials":20,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":1,"max_failures":10,"direction":"maximize","method":"auto","options":{},"start":{"n":2},"seed":7,"tolerance":0.01,"repeats":2,"pruner":{"type":"asha","min_resource":1,"reduction_factor":3},"metric":null},"defaults":{"d\u00e9cor":"1"}}', '{"max_trials":[16],"space":["1f7eb6c04f079d45d4ae8fe23898fe2a93f1d555ba9071af7c1ae143051bc8bd"]}', '{"space":"a6453e1af13afd02b4155bdf8f468742","step":0.25,"mesh":0.25,"version":1,"draws":5,"iteration":1,"started":true,"iterate":{"values":{"lr":0.001,"n":2,"b":"a","momentum":0.5,"d\u00e9cor":"1"},"score":[0.0,-0.18672839450617285]},"frame":null,"failed_poll":null,"idle":0,"misses":0,"settled":false,"bar":null,"requested":null,"requested_step":0.0,"sweep":null,"swept":false,"leaders":[[0.0,-0.18672839450617285,1],[0.0,-1e-300,0]],"recent":[0,1],"search":{"rebuilds":2,"roster":[0,1,2,3],"results":4,"proposals":1,"next_fit":5,"fitted_at":4,"settings":{"global":[-0.385,-0.51,-0.095,0.006,-0.853,0.564,-11.513,-3.024,0.244,-0.603,0.048,0.0],"local":[0.11,1.173,0.006,0.006,-1.019,0.404,-11.514,-3.422,-0.088,-0.74,0.0,0.0],"crash":[-1.023,0.854,-0.104,0.006,-0.903,0.548,-11.513,-3.043,0.507,-0.585,0.057,0.0]},"first_values":[-0.18672839450617285,-1e-300],"scale":0.18672839450617285}}', NULL, false, 2, NULL, 'active', NULL, '{"queued":1,"complete":3,"running":2,"failed":2,"pruned":1,"invalid":1}', 8, 0, 1, 'its lease expired: the worker died, or needs heartbeats or a longer lease', 8, '["size"]', '{"number":1,"params":{"lr":0.001,"n":2,"b":"a","momentum":0.5,"d\u00e9cor":"1"},"value":0.18672839450617285,"standard_error":0.06327160549382717,"point":1}', 1767692100, 1767605700);
INSERT INTO public.studies VALUES (8, 'st_9167897c84067832b920', 'certified', NULL, 1767605700, '{"settings":{"space":{"x":{"type":"float","low":1e-05,"high":0.1,"log":true}},"max_trials":4,"max_running":null,"target":null,"lease_seconds":86400.0,"trial_timeout":null,"max_attempts":3,"max_failures":10,"direction":"minimize","method":"random","options":{},"start":null,"seed":7,"tolerance":null,"repeats":1,"pruner":null,"metric":null},"defaults":{}}', '{"max_trials":[2]}', '{"space":"ff056bc01cc2c1715ff695ff629d50db","step":0.25,"mesh":0.25,"version":1,"draws":2,"iteration":2,"started":true,"iterate":{"values":{"x":0.0085098914222519},"score":[0,0.08496648339866737]},"frame":null,"failed_poll":null,"idle":0,"misses":1,"settled":false,"bar":null,"requested":{"x":0.0084318722687361},"requested_step":0.001,"sweep":null,"swept":false,"leaders":[[0,0.08496648339866737,2],[0,0.08501197310871461,1],[0,0.08505705777366404,3],[0,0.0895474750554122,0]],"recent":[0,1,2,3],"search":{}}', NULL, false, 0, NULL, 'finished', 'budget', '{"queued":0,"running":0,"complete":4}', 4, 0, 0, NULL, 4, '[]', '{"number":2,"params":{"x":0.0085098914222519},"value":0.08496648339866737,"standard_error":null,"point":2}', 1767692100, 1767605700);
INSERT INTO public.tokens VALUES ('workers', 'ffece905dd2e00c82b3bf2a304d64cdd681206e69067dd189d6f437a16d7dabf', 'write', 1767605700);
INSERT INTO public.trials VALUES (1, 0, 0, '{"lr":0.001,"n":5,"b":"a","momentum":0.5}', 'start', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.219401, '{}', '{}', NULL, '{}', NULL, 1, NULL, '[{"digest":"29bda10165f710792f77dac406bc191c","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (1, 1, 1, '{"lr":0.00029478783324689,"n":2,"b":"a","momentum":0.01544017859833205}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 3.0607975061560673, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"92b43e41367f04754ee83687a24bd861","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (1, 2, 2, '{"lr":0.053886627581382,"n":6,"b":"a","momentum":0.8822939953553021}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 32.88963808911011, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"88cc4e648bbdf518b6d249083869994f","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (1, 3, 3, '{"lr":0.0059746542569749,"n":8,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 59.376450903939315, '{}', '{}', NULL, '{}', 2, 1, NULL, '[{"digest":"be654ca20a1fa15b8edc6c4a9fcba279","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (1, 4, 4, '{"lr":5.7118707360161e-05,"n":3,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 7.379965732038132, '{}', '{}', NULL, '{}', 3, 1, NULL, '[{"digest":"1ad039c3c0c2a5c3aeab4abf49f140a4","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (1, 5, 5, '{"lr":1e-05,"n":1,"b":"a","momentum":1.0}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 1.0699940001, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"7189108071652855b707eb704fedc51b","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (1, 6, 6, '{"lr":1e-05,"n":1,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 0.5799940000999999, '{}', '{}', NULL, '{}', 4, 1, NULL, '[{"digest":"b297438db63cef6ab5e6ee73942818fc","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (1, 7, 7, '{"lr":0.1,"n":1,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 0.5299999999999999, '{}', '{}', NULL, '{}', 4, 1, NULL, '[{"digest":"9e2aff7d7a3d858cc738952787dcc815","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (2, 0, 0, '{"lr":0.001,"n":5,"b":"a","momentum":0.5}', 'start', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.219401, '{}', '{}', NULL, '{}', NULL, 1, NULL, '[{"digest":"c6184adff8ad1f2173bf00fc297f86d5","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (2, 1, 1, '{"lr":0.01,"n":5,"b":"a","momentum":0.5}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.214100000000002, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"eed052e40f4be965c2e3e89cb67756db","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (2, 2, 2, '{"lr":0.1,"n":5,"b":"a","momentum":0.5}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.17, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"47b9013e654cf1440eb020147cb6c9b2","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (2, 3, 3, '{"lr":0.1,"n":5,"b":"a","momentum":1.0}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.62, '{}', '{}', NULL, '{}', 2, 1, NULL, '[{"digest":"4f1a94d30ad69fe935cdd2a86626ac1e","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.5);
INSERT INTO public.trials VALUES (3, 0, 0, '{"lr":0.001,"n":5,"b":"a","momentum":0.5}', 'start', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.219401, '{}', '{}', NULL, '{}', NULL, 1, NULL, '[{"digest":"cc6eea6906d91e0bf5d3d443c68d2258","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (3, 1, 1, '{"lr":0.00017078028757457,"n":5,"b":"a","momentum":0.3397564007074773}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.181478132390577, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"523179225cd130c0a789d7ddc49fffdb","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (3, 2, 2, '{"lr":2.9165906624052e-05,"n":5,"b":"a","momentum":0.17951280141495463}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.194499666329552, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"b5cd226f492d6fe78680339c2573568b","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (3, 3, 3, '{"lr":8.3160765952848e-05,"n":5,"b":"a","momentum":0.10227854486208979}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.219043884277998, '{}', '{}', NULL, '{}', 2, 1, NULL, '[{"digest":"50cdd739eb3214a1d32daeffcd707bd0","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (4, 0, 0, '{"lr":0.001,"n":5,"b":"a","momentum":0.5}', 'start', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.219401, '{}', '{}', NULL, '{}', NULL, 1, NULL, '[{"digest":"74a76a4b0dfa289f6920ea23af86f7b1","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (4, 1, 1, '{"lr":0.00056234132519035,"n":5,"b":"a","momentum":0.25}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.182162911432656, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"d9bda9bce1f2d6f2837daf3afc95c013","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.25);
INSERT INTO public.trials VALUES (4, 2, 2, '{"lr":0.00031622776601684,"n":5,"b":"a","momentum":0.0}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.269810363340394, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"a159d97599b06970caf6dbfa42a64594","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.5);
INSERT INTO public.trials VALUES (4, 3, 3, '{"lr":0.056234132519035,"n":5,"b":"a","momentum":0.0}', 'poll', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.23942179814875, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"0386a852323f8d1b8b2a442115fc280e","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, 0.5);
INSERT INTO public.trials VALUES (5, 0, 0, '{"lr":0.00075515868203805,"n":5,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 22.179547475055415, '{}', '{}', NULL, '{}', NULL, 1, NULL, '[{"digest":"e0eaeb3e46162620cbd18663481c5c99","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL);
INSERT INTO public.trials VALUES (5, 1, 1, '{"lr":0.0084318722687361,"n":7,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 44.975011973108714, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"a57a5ad4d44253ea6509a3beecdf8b1c","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL);
INSERT INTO public.trials VALUES (5, 2, 2, '{"lr":0.012742396475094,"n":6,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 32.572516930782875, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"9275cafc71bd5b88c652c02557178bd7","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL);
INSERT INTO public.trials VALUES (5, 3, 3, '{"lr":0.010644211168668,"n":1,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 0.5737267725302023, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"017e2023d2ec853128efaa97e4891557","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL);
INSERT INTO public.trials VALUES (6, 0, 0, '{"lr":1e-05,"n":1,"b":"a","momentum":0.0}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 0.6699940000999999, '{}', '{}', NULL, '{}', NULL, 1, NULL, '[{"digest":"0def92b1055a40a19080c99439422fd2","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL);
INSERT INTO public.trials VALUES (6, 1, 1, '{"lr":1e-05,"n":1,"b":"a","momentum":0.5}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 0.6199940000999999, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"25d8615bd82b97ff43219d279a60ec7f","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL);
INSERT INTO public.trials VALUES (6, 2, 2, '{"lr":1e-05,"n":1,"b":"a","momentum":1.0}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 1.0699940001, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"1773bb3d1f7566189c6858b7e11145fc","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL);
INSERT INTO public.trials VALUES (6, 3, 3, '{"lr":1e-05,"n":1,"b":"b"}', 'search', 0, NULL, 1767605400, 'complete', NULL, true, false, 'complete', 0.5799940000999999, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"c9e8591dfddd500adaac143f89157584","worker":null,"seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605400.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605400, 1767605400, NULL);
INSERT INTO public.trials VALUES (7, 0, 0, '{"lr":0.01,"n":3,"b":"b"}', 'import', 0, NULL, 1767605400, 'complete', NULL, false, false, 'complete', 1e-300, '{"size":-1.0}', '{}', NULL, '{}', NULL, 0, NULL, '[]', NULL, NULL, NULL, NULL, false, NULL, 1767549600, NULL);
INSERT INTO public.trials VALUES (7, 1, 1, '{"lr":0.001,"n":2,"b":"a","momentum":0.5}', 'start', 0, 0.01, 1767605400, 'complete', NULL, true, false, 'complete', 0.12345678901234566, '{"size":-0.5}', '{"val/accuracy":0.9}', NULL, '{"checkpoint":"runs/1"}', 0, 1, 'gpu-1', '[{"digest":"d0e93f6c28c684d3116d11adf29e8643","worker":"gpu-1","seconds":86400.0,"started_at":1767605400.0,"ended_at":1767605520.0,"ending":"told"}]', NULL, NULL, NULL, 3, false, 1767605400, 1767605520, 0.25);
INSERT INTO public.trials VALUES (7, 2, 1, '{"lr":0.001,"n":2,"b":"a","momentum":0.5}', 'start', 1, 0.01, 1767605520, 'complete', NULL, true, false, 'complete', 0.25, '{"size":-0.5}', '{"val/accuracy":0.9}', NULL, '{"checkpoint":"runs/2"}', 0, 1, 'gpu-1', '[{"digest":"aa59338df53e87028d8e688921b9b0f6","worker":"gpu-1","seconds":86400.0,"started_at":1767605520.0,"ended_at":1767605640.0,"ending":"told"}]', NULL, NULL, NULL, 3, false, 1767605520, 1767605640, NULL);
INSERT INTO public.trials VALUES (7, 3, 2, '{"lr":0.029478783324689,"n":6,"b":"a","momentum":0.765440178598332}', 'search', 0, 0.01, 1767605640, 'failed', NULL, true, false, 'failed', NULL, '{}', '{}', 'CUDA out of memory
at step 7', '{}', 1, 1, NULL, '[{"digest":"b00512e6d91b9a7e28bcd97cfdaa31c0","worker":null,"seconds":86400.0,"started_at":1767605640.0,"ended_at":1767605640.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605640, 1767605640, 0.25);
INSERT INTO public.trials VALUES (7, 4, 3, '{"lr":0.0053886627581382,"n":8,"b":"b"}', 'search', 0, 0.01, 1767605640, 'pruned', NULL, true, false, 'pruned', NULL, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"e202bccd1a66d1175d7ca96c96e0b622","worker":null,"seconds":86400.0,"started_at":1767605640.0,"ended_at":1767605640.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605640, 1767605640, 0.25);
INSERT INTO public.trials VALUES (7, 5, 4, '{"lr":5.974654256975e-05,"n":4,"b":"b"}', 'search', 0, 0.01, 1767605640, 'invalid', NULL, true, false, 'complete', 99, '{"size":0.0}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"44afaeb6dc047c003d38564d437ed782","worker":null,"seconds":86400.0,"started_at":1767605640.0,"ended_at":1767605640.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605640, 1767605640, 0.25);
INSERT INTO public.trials VALUES (7, 6, 5, '{"lr":0.0002465602949729,"n":1,"b":"a","momentum":0.41393814467571716}', 'search', 0, 0.01, 1767605640, 'failed', NULL, true, false, NULL, NULL, '{}', '{}', 'its lease expired: the worker died, or needs heartbeats or a longer lease', '{}', 1, 1, NULL, '[{"digest":"82681b237a5720b6b2d4cc380d5274a5","worker":null,"seconds":1.0,"started_at":1767605640.0,"ended_at":1767605641.0,"ending":"expired"}]', NULL, NULL, NULL, NULL, false, 1767605640, 1767605700, 0.25);
INSERT INTO public.trials VALUES (1, 8, 8, '{"lr":0.01,"n":1,"b":"b"}', 'search', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 7, 1, 'gpu-2', '[{"digest":"a6adaa5654989ba6c5712d7913262e69","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', '3ee50396450fae02e5e922a70625079a', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.25);
INSERT INTO public.trials VALUES (1, 9, 9, '{"lr":0.1,"n":1,"b":"a","momentum":0.0}', 'search', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 1, 1, 'gpu-2', '[{"digest":"1a745ff4eee00005e94c7a238b3770b9","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', 'a232640c3b2d17e41f4390a89deedd83', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.25);
INSERT INTO public.trials VALUES (2, 4, 4, '{"lr":0.1,"n":5,"b":"a","momentum":0.0}', 'poll', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 2, 1, 'gpu-2', '[{"digest":"84495744575c914afba7fdceca816923","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', '359a91223dd6e0e6d895f3f610b63514', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.5);
INSERT INTO public.trials VALUES (2, 5, 5, '{"lr":0.1,"n":8,"b":"a","momentum":0.5}', 'poll', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 2, 1, 'gpu-2', '[{"digest":"fd1fbc4dbd5e1e1534708b9f5ac9a703","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', '4b75a83875607db02e69fc3f5daa87fb', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.5);
INSERT INTO public.trials VALUES (3, 4, 4, '{"lr":0.00035071714756199,"n":5,"b":"a","momentum":0.5772342565528649}', 'poll', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 0, 1, 'gpu-2', '[{"digest":"53c047a7e383b07eed0fd6c9230f173d","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', '223e6dbe5be7eeb0d944ecde92fbc2aa', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.25);
INSERT INTO public.trials VALUES (3, 5, 5, '{"lr":0.00017078028757457,"n":7,"b":"a","momentum":0.3397564007074773}', 'poll', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 1, 1, 'gpu-2', '[{"digest":"5cd8af489f3bab5df656d4ac94f50538","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', '920b03e83dc298c83c7d33103e7e78a2', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.25);
INSERT INTO public.trials VALUES (4, 4, 4, '{"lr":5.6234132519035e-05,"n":5,"b":"a","momentum":0.0}', 'poll', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 2, 1, 'gpu-2', '[{"digest":"83eddcbb1202aced6c140380d3303776","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', 'dfbfea8b43e362410544ba33754ade3d', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.5);
INSERT INTO public.trials VALUES (4, 5, 5, '{"lr":1e-05,"n":5,"b":"a","momentum":0.5}', 'poll', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 0, 1, 'gpu-2', '[{"digest":"a2fc5e7a4ec6c498dcdf54a15bed9a51","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', '2404def727b686b9843d67a067e199cc', 'asked once', 1767692100, NULL, false, 1767605700, NULL, 0.5);
INSERT INTO public.trials VALUES (5, 4, 4, '{"lr":0.0010188686931378,"n":3,"b":"b"}', 'search', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 0, 1, 'gpu-2', '[{"digest":"9bf4bca8f7694ef52b76f9fd2a21097e","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', '9775cd083c56f99c621c80bc4dac0ec1', 'asked once', 1767692100, NULL, false, 1767605700, NULL, NULL);
INSERT INTO public.trials VALUES (5, 5, 5, '{"lr":0.0012423205491826,"n":3,"b":"a","momentum":0.8891784759131997}', 'search', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 0, 1, 'gpu-2', '[{"digest":"4ddfbba87f9ee35da99fa21b39129d95","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', 'd833bb5fc8d3a9418d20fa73341da730', 'asked once', 1767692100, NULL, false, 1767605700, NULL, NULL);
INSERT INTO public.trials VALUES (6, 4, 4, '{"lr":1e-05,"n":2,"b":"a","momentum":0.0}', 'search', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 0, 1, 'gpu-2', '[{"digest":"73611a458754db2a8ef910f528402dc8","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', '40e68938ae284db7e83c02576b5f9079', 'asked once', 1767692100, NULL, false, 1767605700, NULL, NULL);
INSERT INTO public.trials VALUES (6, 5, 5, '{"lr":1e-05,"n":2,"b":"a","momentum":0.5}', 'search', 0, NULL, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 1, 1, 'gpu-2', '[{"digest":"56cda0d461fa1beb0ea3db0644465b20","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', 'cac0e3e1f3dfe1a271ab821e34c15dfd', 'asked once', 1767692100, NULL, false, 1767605700, NULL, NULL);
INSERT INTO public.trials VALUES (7, 7, 6, '{"lr":0.00055274291177256,"n":1,"b":"a","momentum":0.24742933381294072,"d\u00e9cor":"1"}', 'search', 0, 0.01, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 1, 1, 'gpu-2', '[{"digest":"075150ad9c6540e9180aeda793c7c82d","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', 'f52493066450b8b408eb005618df53b4', 'asked once', 1767692100, 1, false, 1767605700, NULL, 0.25);
INSERT INTO public.trials VALUES (7, 8, 6, '{"lr":0.00055274291177256,"n":1,"b":"a","momentum":0.24742933381294072,"d\u00e9cor":"1"}', 'search', 1, 0.01, 1767605700, 'running', NULL, true, false, NULL, NULL, '{}', '{}', NULL, '{}', 1, 1, 'gpu-2', '[{"digest":"9aa4350f8c5a573cb24572173728c8ce","worker":"gpu-2","seconds":86400.0,"started_at":1767605700.0,"ended_at":null,"ending":null}]', '5a774689a36f84232078190f7546fd6a', 'asked once', 1767692100, NULL, false, 1767605700, NULL, NULL);
INSERT INTO public.trials VALUES (7, 9, 7, '{"lr":0.001,"n":8,"b":"a","momentum":0.5,"d\u00e9cor":"1"}', 'user', 0, 0.01, 1767605700, 'queued', 2, false, false, NULL, NULL, '{}', '{}', NULL, '{}', NULL, 0, NULL, '[]', NULL, NULL, NULL, NULL, false, NULL, NULL, NULL);
INSERT INTO public.trials VALUES (8, 0, 0, '{"x":0.00075515868203805}', 'search', 0, NULL, 1767605700, 'complete', NULL, true, false, 'complete', 0.0895474750554122, '{}', '{}', NULL, '{}', NULL, 1, NULL, '[{"digest":"fd77287065de9e89c8b030e93fbf4493","worker":null,"seconds":86400.0,"started_at":1767605700.0,"ended_at":1767605700.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605700, 1767605700, NULL);
INSERT INTO public.trials VALUES (8, 1, 1, '{"x":0.0084318722687361}', 'search', 0, NULL, 1767605700, 'complete', NULL, true, false, 'complete', 0.08501197310871461, '{}', '{}', NULL, '{}', 0, 1, NULL, '[{"digest":"7c81d7bee569a7ae4e428f151f562d88","worker":null,"seconds":86400.0,"started_at":1767605700.0,"ended_at":1767605700.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605700, 1767605700, NULL);
INSERT INTO public.trials VALUES (8, 2, 2, '{"x":0.0085098914222519}', 'poll', 0, NULL, 1767605700, 'complete', NULL, true, true, 'complete', 0.08496648339866737, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"6750814aad033d2a5f01dcb384e8bd2d","worker":null,"seconds":86400.0,"started_at":1767605700.0,"ended_at":1767605700.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605700, 1767605700, NULL);
INSERT INTO public.trials VALUES (8, 3, 3, '{"x":0.0083545683991192}', 'poll', 0, NULL, 1767605700, 'complete', NULL, true, true, 'complete', 0.08505705777366404, '{}', '{}', NULL, '{}', 1, 1, NULL, '[{"digest":"464a3e1cc5afd66795deb9006e6e3de3","worker":null,"seconds":86400.0,"started_at":1767605700.0,"ended_at":1767605700.0,"ending":"told"}]', NULL, NULL, NULL, NULL, false, 1767605700, 1767605700, NULL);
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
